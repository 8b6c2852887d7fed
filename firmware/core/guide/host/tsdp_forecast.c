#include "tsdp_forecast.h"

#include "host/tsdp_claim.h"

/* Between two free cells a flight cuts a little into a radius, so a whole flight is allowed to. */
#define CUT 0.94f
#define MOVER_STEP 0.05f /* seconds; the least between two looks at a moving obstacle */
#define MOVER_LOOKS 200

static int strip_of(const tsdp_forecast *forecast, float coordinate) {
  return (int)floorf(clamp(coordinate * forecast->strips_a_metre, -1e9f, 1e9f));
}

static void index_sweep(tsdp_forecast *forecast, int number) {
  const tsdp_sweep *sweep = &forecast->sweeps[number];
  if (number == 0) forecast->strips_a_metre = 1.0f / greater(2.0f * sweep->regard.radius, TSDP_TINY);
  for (int axis = 0; axis < 2; ++axis) {
    for (int strip = 0; strip < TSDP_STRIPS && number % 64 == 0; ++strip) forecast->strips[axis][strip][number / 64] = 0;
    const int first = strip_of(forecast, vec_axis(sweep->low, axis));
    const int last = strip_of(forecast, vec_axis(sweep->high, axis));
    for (int strip = first; strip <= last && strip < first + TSDP_STRIPS; ++strip)
      forecast->strips[axis][(unsigned)strip % TSDP_STRIPS][number / 64] |= (uint64_t)1 << number % 64;
  }
}

void tsdp_forecast_add(tsdp_forecast *forecast, tsdp_timed from, tsdp_timed to, tsdp_regard regard) {
  if (forecast->sweep_count == TSDP_SWEEPS || !(to.time > from.time)) return;
  const vec3 reach = vec(regard.radius, regard.radius, regard.radius / regard.squash);
  const tsdp_sweep sweep = {vec_sub(vec_min(from.point, to.point), reach),
                            vec_add(vec_max(from.point, to.point), reach),
                            from.point,
                            vec_scale(vec_sub(to.point, from.point), 1.0f / (to.time - from.time)),
                            from.time,
                            to.time,
                            regard};
  forecast->sweeps[forecast->sweep_count] = sweep;
  index_sweep(forecast, forecast->sweep_count++);
}

static bool misses_box(const tsdp_sweep *sweep, vec3 low, vec3 high) {
  return (high.x < sweep->low.x) | (low.x > sweep->high.x) | (high.y < sweep->low.y) | (low.y > sweep->high.y) |
         (high.z < sweep->low.z) | (low.z > sweep->high.z);
}

static bool sweep_spell(const tsdp_sweep *sweep, vec3 point, tsdp_spell *spell) {
  const tsdp_regard *regard = &sweep->regard;
  const vec3 offset = tsdp_squashed(vec_sub(point, sweep->from), regard->squash);
  const vec3 velocity = tsdp_squashed(sweep->velocity, regard->squash);
  const float rate = vec_dot(velocity, velocity) + TSDP_TINY, nearest = vec_dot(offset, velocity) / rate;
  const vec3 miss = vec_step(offset, velocity, -nearest);
  const float depth = square(regard->radius) - vec_dot(miss, miss);
  if (!(depth > 0.0f)) return false;
  const float half = rate > 2.0f * TSDP_TINY ? sqrtf(depth / rate) : 2.0f * TSDP_FOR_EVER;
  const float enters = greater(sweep->begin + nearest - half, sweep->begin);
  const float leaves = lesser(sweep->begin + nearest + half, sweep->end);
  spell->begin = enters - regard->before;
  spell->end = leaves + regard->after;
  spell->toll = regard->toll;
  return enters < leaves;
}

/* Every shape is convex, so it covers a point for one spell, which steps as long as its distance allows find. */
static bool mover_spell(const tsdp_body *body, vec3 point, tsdp_spell *spell) {
  const float speed = vec_norm(body->velocity) + 1.0f / TSDP_FOR_EVER;
  bool inside = false;
  float time = 0.0f;
  spell->toll = 0.0f;
  for (int look = 0; look < MOVER_LOOKS && time < TSDP_FOR_EVER; ++look) {
    vec3 normal;
    const float distance = tsdp_body_distance(body, tsdp_body_offset(body, point, time), &normal);
    if (distance < 0.0f && !inside) spell->begin = time - MOVER_STEP;
    inside = inside || distance < 0.0f;
    if (distance >= 0.0f && (inside || vec_dot(normal, body->velocity) <= 0.0f)) break;
    time += greater(MOVER_STEP, (fabsf(distance) + 0.01f * body->radius) / speed);
  }
  spell->end = time;
  return inside;
}

int tsdp_forecast_spells(const tsdp_forecast *forecast, vec3 point, tsdp_spell *spells, int most) {
  int count = 0;
  for (int i = 0; i < forecast->mover_count && count < most; ++i)
    count += mover_spell(&forecast->movers[i], point, &spells[count]);
  const uint64_t *column = forecast->strips[0][(unsigned)strip_of(forecast, point.x) % TSDP_STRIPS];
  const uint64_t *row = forecast->strips[1][(unsigned)strip_of(forecast, point.y) % TSDP_STRIPS];
  for (int word = 0; 64 * word < forecast->sweep_count; ++word)
    for (uint64_t near = column[word] & row[word]; near != 0 && count < most; near &= near - 1) {
      const tsdp_sweep *sweep = &forecast->sweeps[64 * word + __builtin_ctzll(near)];
      if (!misses_box(sweep, point, point)) count += sweep_spell(sweep, point, &spells[count]);
    }
  return count;
}

/* With the sweep `late` seconds behind its times. */
static bool meets(const tsdp_sweep *sweep, float late, tsdp_timed from, vec3 velocity, float until) {
  const float begin = greater(from.time, sweep->begin + late), end = lesser(until, sweep->end + late);
  if (begin > end) return false;
  const vec3 own = vec_step(from.point, velocity, begin - from.time);
  const vec3 other = vec_step(sweep->from, sweep->velocity, begin - sweep->begin - late);
  const vec3 offset = tsdp_squashed(vec_sub(own, other), sweep->regard.squash);
  const vec3 way = tsdp_squashed(vec_scale(vec_sub(velocity, sweep->velocity), end - begin), sweep->regard.squash);
  return vec_norm(vec_step(offset, way, vec_nearest_share(offset, way))) < CUT * sweep->regard.radius;
}

bool tsdp_forecast_is_clear(const tsdp_forecast *forecast, tsdp_timed from, tsdp_timed to, bool tolls) {
  const vec3 low = vec_min(from.point, to.point), high = vec_max(from.point, to.point);
  const vec3 velocity = vec_scale(vec_sub(to.point, from.point), 1.0f / greater(to.time - from.time, TSDP_TINY));
  for (int i = 0; i < forecast->sweep_count; ++i) {
    const tsdp_sweep *sweep = &forecast->sweeps[i];
    if (misses_box(sweep, low, high) || (sweep->regard.toll > 0.0f && !tolls)) continue;
    if (meets(sweep, 0.0f, from, velocity, to.time) || meets(sweep, -sweep->regard.before, from, velocity, to.time) ||
        meets(sweep, sweep->regard.after, from, velocity, to.time))
      return false;
  }
  for (int i = 0; i < forecast->mover_count; ++i) {
    const tsdp_body *body = &forecast->movers[i];
    const float until = lesser(to.time, from.time + TSDP_FAR), allowed = (CUT - 1.0f) * body->radius;
    const vec3 last = tsdp_body_offset(body, vec_step(from.point, velocity, until - from.time), until);
    if (tsdp_body_pass(body, tsdp_body_offset(body, from.point, from.time), last, 0.0f) < allowed) return false;
  }
  return true;
}
