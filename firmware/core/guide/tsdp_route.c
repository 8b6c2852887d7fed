#include "tsdp_route.h"

#include <string.h>

#define SWEEPS 3     /* after each subdivision */
#define BAND 0.35f   /* of the comfortable clearance: what its points keep; the solver keeps a little more */
#define ROOMY 0.2f   /* likewise: room above this may be traded for length */
#define SPACING 1.5f /* in comfortable clearances: longer segments are split */

void tsdp_route_create(tsdp_route *route, int capacity, tsdp_arena *arena) {
  route->points = tsdp_arena_take(arena, (size_t)capacity * sizeof *route->points);
  route->capacity = capacity;
  route->count = route->sweeps_left = 0;
}

static float room_between(const tsdp_route *route, tsdp_probe *probe, vec3 from, vec3 to) {
  return tsdp_probe_segment(probe, from, to, route->comfort);
}

void tsdp_route_unsettle(tsdp_route *route) {
  if (route->sweeps_left == 0) route->next_point = 1;
  route->sweeps_left = SWEEPS;
}

void tsdp_route_straight(tsdp_route *route, vec3 from, vec3 to) {
  route->points[0].point = from;
  route->points[1].point = to;
  route->points[0].room = route->points[1].room = route->comfort;
  route->count = 2;
  route->sweeps_left = 0;
}

void tsdp_route_adopt(tsdp_route *route, const tsdp_search *search, tsdp_probe *probe) {
  const int corners = tsdp_search_corner_count(search);
  route->count = corners < route->capacity ? corners : route->capacity;
  for (int i = 0; i < route->count; ++i) {
    route->points[i].point = tsdp_search_corner(search, i, corners);
    route->points[i].room = route->comfort;
    if (i > 0)
      route->points[i - 1].room = room_between(route, probe, route->points[i - 1].point, route->points[i].point);
  }
  route->sweeps_left = 0;
  tsdp_route_unsettle(route);
}

bool tsdp_route_move_end(tsdp_route *route, tsdp_probe *probe, vec3 end) {
  tsdp_waypoint *last = &route->points[route->count - 2];
  const float room = room_between(route, probe, last->point, end);
  if (room < TSDP_NARROWEST * route->comfort) return false;
  last->room = room;
  last[1].point = end;
  tsdp_route_unsettle(route);
  return true;
}

bool tsdp_route_is_free(const tsdp_route *route, tsdp_probe *probe) {
  for (int i = 1; i < route->count; ++i) {
    vec3 normal;
    const vec3 point = route->points[i].point;
    if (tsdp_world_fence_room(probe->world, point, &normal) < 0.0f) return false;
    if (tsdp_probe_segment(probe, route->points[i - 1].point, point, 0.0f) < 0.0f) return false;
  }
  return true;
}

static float distance_to_segment(const tsdp_route *route, int segment, vec3 position) {
  const vec3 from = vec_sub(route->points[segment].point, position);
  const vec3 along = vec_sub(route->points[segment + 1].point, route->points[segment].point);
  return vec_norm(vec_step(from, along, vec_nearest_share(from, along)));
}

int tsdp_route_locate(const tsdp_route *route, int segment, vec3 position) {
  for (float distance = distance_to_segment(route, segment, position); segment + 2 < route->count; ++segment) {
    const float next = distance_to_segment(route, segment + 1, position);
    if (next > 1.001f * distance) break;
    distance = next;
  }
  return segment;
}

static void drop_points(tsdp_route *route, int count) {
  if (count == 0) return;
  route->count -= count;
  memmove(route->points, route->points + count, (size_t)route->count * sizeof *route->points);
  route->next_point = route->next_point > count ? route->next_point - count : 1;
}

static void begin_at(tsdp_route *route, vec3 position, float room) {
  route->points[0].point = position;
  route->points[0].room = room;
  tsdp_route_unsettle(route);
}

/* Heads for a far point that is in clear sight, or else for the next one, or else for the start. */
static bool rejoin(tsdp_route *route, tsdp_probe *probe, vec3 position) {
  vec3 normal;
  const float here = tsdp_probe_point(probe, position, route->comfort, &normal);
  for (int ahead = route->count - 1; ahead > 0; ahead = 2 * ahead / 3) {
    const float room = room_between(route, probe, position, route->points[ahead].point);
    if (room <= 0.0f || (ahead > 1 && room < ROOMY * lesser(here, route->points[ahead - 1].room))) continue;
    drop_points(route, ahead - 1);
    begin_at(route, position, room);
    return true;
  }
  const float room = room_between(route, probe, position, route->points[0].point);
  if (room > 0.0f && route->count < route->capacity) {
    memmove(route->points + 1, route->points, (size_t)route->count++ * sizeof *route->points);
    begin_at(route, position, room);
    return true;
  }
  /* From inside an obstacle nothing is in sight, and a new search would do no better. */
  return here <= 0.0f;
}

bool tsdp_route_advance(tsdp_route *route, tsdp_probe *probe, vec3 position) {
  drop_points(route, tsdp_route_locate(route, 0, position));
  return distance_to_segment(route, 0, position) <= route->comfort || rejoin(route, probe, position);
}

static bool try_moving(tsdp_route *route, tsdp_probe *probe, tsdp_waypoint *point, vec3 to) {
  const float needed = lesser(ROOMY * route->comfort, 0.999f * lesser(point[-1].room, point->room));
  if (tsdp_probe_retreat(probe, &to, BAND * route->comfort) <= 0.0f) return false;
  const float before = room_between(route, probe, point[-1].point, to);
  if (before < needed) return false;
  const float after = room_between(route, probe, to, point[1].point);
  if (after < needed || (lesser(before, after) < 0.0f && needed >= 0.0f)) return false;
  point->point = to;
  point[-1].room = before;
  point->room = after;
  return true;
}

static void relax_point(tsdp_route *route, tsdp_probe *probe, int index) {
  tsdp_waypoint *point = &route->points[index];
  const vec3 middle = vec_between(point[-1].point, point[1].point, 0.5f);
  /* The surroundings may have moved since these were measured. */
  if (index == 1) point[-1].room = room_between(route, probe, point[-1].point, point->point);
  point->room = room_between(route, probe, point->point, point[1].point);
  if (!try_moving(route, probe, point, middle))
    try_moving(route, probe, point, vec_between(point->point, middle, 0.2f));
}

static float segment_length(const tsdp_route *route, int segment) {
  return vec_distance(route->points[segment].point, route->points[segment + 1].point);
}

/* Halves the long segments. Coarse first and fine later, the band settles in a few sweeps. */
static bool subdivide(tsdp_route *route) {
  if (route->count == 2 && route->points[0].room >= ROOMY * route->comfort) return false;
  float length = 0.0f;
  for (int i = 0; i + 1 < route->count; ++i) length += segment_length(route, i);
  const float longest = greater(SPACING * route->comfort, 2.0f * length / (float)route->capacity);
  int splits = 0, last = -1; /* where points run short, the nearer segments get them */
  for (int i = 0; i + 1 < route->count && route->count + splits < route->capacity; ++i)
    if (segment_length(route, i) > longest) {
      ++splits;
      last = i;
    }
  tsdp_waypoint *points = route->points;
  vec3 next = points[route->count - 1].point;
  for (int i = route->count - 1, shift = splits; shift > 0; --i) {
    const tsdp_waypoint point = points[i];
    if (i <= last && vec_distance(point.point, next) > longest) {
      points[i + shift] = point;
      points[i + shift--].point = vec_between(point.point, next, 0.5f);
    }
    points[i + shift] = point;
    next = point.point;
  }
  route->count += splits;
  return splits > 0;
}

void tsdp_route_relax(tsdp_route *route, tsdp_probe *probe, int effort) {
  while (route->count > 0 && route->sweeps_left > 0 && probe->effort < effort) {
    if (route->next_point + 1 < route->count) {
      relax_point(route, probe, route->next_point++);
      continue;
    }
    route->next_point = 1;
    if (--route->sweeps_left > 0) continue;
    if (route->count == 2)
      route->points[0].room = room_between(route, probe, route->points[0].point, route->points[1].point);
    if (subdivide(route)) route->sweeps_left = SWEEPS;
  }
}
