#include "tsdp_booking.h"

#define MOST_SPELLS 256
#define GREED 1.15f           /* the heuristic's weight */
#define MOVING_TOLL 0.1f      /* a second, so that waiting is better than wandering */
#define WORTH_REOPENING 0.05f /* seconds */
#define EARLY_SHARE 0.1f      /* what time is worth while the goal is still taken */
#define SWEEPS_AN_EFFORT 24

static void push(tsdp_booking *booking, tsdp_open_gap entry) {
  if (booking->open_count == TSDP_GAPS) return;
  int place = booking->open_count++;
  for (; place > 0 && booking->open[(place - 1) / 2].estimate > entry.estimate; place = (place - 1) / 2)
    booking->open[place] = booking->open[(place - 1) / 2];
  booking->open[place] = entry;
}

static tsdp_open_gap pop(tsdp_booking *booking) {
  tsdp_open_gap *open = booking->open;
  const tsdp_open_gap best = open[0], moved = open[--booking->open_count];
  int place = 0;
  for (int child; (child = 2 * place + 1) < booking->open_count; place = child) {
    child += child + 1 < booking->open_count && open[child + 1].estimate < open[child].estimate;
    if (open[child].estimate >= moved.estimate) break;
    open[place] = open[child];
  }
  open[place] = moved;
  return best;
}

static void add_gap(tsdp_booking *booking, tsdp_cell *cell, float begin, float end) {
  if (booking->gap_count == TSDP_GAPS || !(end > begin)) return;
  const tsdp_gap gap = {begin, end, 0.0f, TSDP_HUGE, 0.0f, -1, cell};
  booking->gaps[booking->gap_count++] = gap;
  ++cell->gap_count;
}

static void find_gaps(tsdp_booking *booking, tsdp_cell *cell) {
  if (cell->search == booking->number) return;
  tsdp_spell spells[MOST_SPELLS];
  const int count = tsdp_forecast_spells(&booking->forecast, cell->point, spells, MOST_SPELLS);
  booking->lattice.probe.effort += booking->forecast.sweep_count / SWEEPS_AN_EFFORT + 4 * booking->forecast.mover_count;
  cell->search = booking->number;
  cell->first_gap = booking->gap_count;
  cell->first_toll = booking->toll_count;
  cell->gap_count = 0;
  int barred = 0;
  for (int i = 0; i < count; ++i) {
    const tsdp_spell spell = spells[i];
    if (spell.toll > 0.0f) {
      if (booking->toll_count < TSDP_TOLLS) booking->tolls[booking->toll_count++] = spell;
      continue;
    }
    int place = barred++;
    for (; place > 0 && spells[place - 1].begin > spell.begin; --place) spells[place] = spells[place - 1];
    spells[place] = spell;
  }
  cell->toll_count = booking->toll_count - cell->first_toll;
  float free_from = 0.0f;
  for (int i = 0; i < barred; ++i) {
    add_gap(booking, cell, free_from, spells[i].begin);
    free_from = greater(free_from, spells[i].end);
  }
  add_gap(booking, cell, free_from, TSDP_FOR_EVER);
}

static float toll_at(const tsdp_booking *booking, const tsdp_cell *cell, float begin, float end) {
  float sum = 0.0f;
  for (const tsdp_spell *spell = booking->tolls + cell->first_toll, *last = spell + cell->toll_count; spell < last;
       ++spell)
    sum += spell->toll * greater(lesser(end, spell->end) - greater(begin, spell->begin), 0.0f);
  return sum;
}

static void open_gap(tsdp_booking *booking, const tsdp_gap *gap) {
  const float to_go = tsdp_booking_time(booking, gap->cell->point, booking->lattice.origin);
  const float soonest = gap->arrival + (GREED + MOVING_TOLL) * to_go;
  /* Else every way to pass the time until then would look as good as any other, and all would be tried. */
  const float waited = booking->goal_opens + EARLY_SHARE * gap->arrival + 4.0f * EARLY_SHARE * to_go;
  const tsdp_open_gap entry = {gap->toll + greater(soonest, waited), gap->arrival + gap->toll,
                               (int)(gap - booking->gaps)};
  push(booking, entry);
}

/* A vehicle counts as in one cell for the first half of an edge, and in the other for the second. */
static void try_edge(tsdp_booking *booking, int from, tsdp_cell *cell) {
  const tsdp_gap *here = &booking->gaps[from];
  const float half = 0.5f * tsdp_booking_time(booking, here->cell->point, cell->point);
  find_gaps(booking, cell);
  for (tsdp_gap *gap = booking->gaps + cell->first_gap, *last = gap + cell->gap_count; gap < last; ++gap) {
    const float midway = greater(here->arrival + half, gap->begin), arrival = midway + half;
    if (midway > here->end) return;
    const float known = gap->arrival + gap->toll - WORTH_REOPENING * half;
    if (arrival > gap->end || arrival + here->toll >= known) continue;
    const float toll = here->toll + 2.0f * half * MOVING_TOLL + toll_at(booking, here->cell, here->arrival, midway) +
                       toll_at(booking, cell, midway, arrival);
    if (arrival + toll >= known) continue;
    gap->departure = midway - half;
    gap->arrival = arrival;
    gap->toll = toll;
    gap->before = from;
    open_gap(booking, gap);
  }
}

static void leave_start(tsdp_booking *booking, int from) {
  tsdp_lattice *lattice = &booking->lattice;
  const vec3 point = booking->start.point, near = tsdp_lattice_near(lattice, point);
  const float room = tsdp_lattice_room(lattice, point);
  for (int i = -1; i < vec_neighbour_count(lattice->probe.world->config->model.dimension); ++i) {
    tsdp_cell *cell = tsdp_lattice_cell(lattice, i < 0 ? near : vec_add(near, vec_neighbour(i)));
    if (cell && cell->room > 0.0f && tsdp_lattice_joins(lattice, point, cell->point, 0.5f * lesser(room, cell->room)))
      try_edge(booking, from, cell);
  }
}

void tsdp_booking_begin(tsdp_booking *booking, tsdp_timed start) {
  tsdp_cell *goal = &booking->lattice.cells[0];
  booking->gap_count = booking->toll_count = booking->open_count = 0;
  booking->start.point = start.point;
  booking->start.search = booking->number++;
  find_gaps(booking, goal);
  if (goal->gap_count == 0 || booking->gaps[goal->gap_count - 1].end < TSDP_FOR_EVER) return;
  booking->last = goal->gap_count - 1;
  booking->goal_opens = booking->gaps[booking->last].begin;
  find_gaps(booking, &booking->start);
  for (tsdp_gap *gap = booking->gaps + booking->start.first_gap; gap < booking->gaps + booking->gap_count; ++gap)
    if (within(start.time, gap->begin, gap->end)) {
      gap->arrival = start.time;
      open_gap(booking, gap);
    }
}

tsdp_booking_state tsdp_booking_run(tsdp_booking *booking, int *effort) {
  tsdp_lattice *lattice = &booking->lattice;
  const int directions = vec_neighbour_count(lattice->probe.world->config->model.dimension);
  while (booking->open_count > 0 && booking->gap_count < TSDP_GAPS) {
    if (*effort <= 0) return TSDP_BOOKING_RUNS;
    const tsdp_open_gap entry = pop(booking);
    const tsdp_gap *gap = &booking->gaps[entry.gap];
    if (entry.cost > gap->arrival + gap->toll) continue;
    if (entry.gap == booking->last) return TSDP_BOOKING_FOUND;
    lattice->probe.effort = 2 * directions;
    if (gap->cell == &booking->start) leave_start(booking, entry.gap);
    for (int i = 0; i < directions && gap->cell != &booking->start; ++i) {
      tsdp_cell *next = tsdp_lattice_neighbour(lattice, gap->cell, i);
      if (next) try_edge(booking, entry.gap, next);
    }
    *effort -= lattice->probe.effort;
  }
  return TSDP_BOOKING_FAILED;
}
