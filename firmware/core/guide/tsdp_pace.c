#include "tsdp_pace.h"

#include "tsdp_motion.h"

/* Shares of the limits, which leave the solver room to correct. The last two are of `accel`. */
typedef struct {
  float speed, accel, stopping, turning;
} shares;

/* With no limit on its jerk, a point mass corrects in one step. In a turn it has the corners of the box to spare. */
static const shares ABRUPT = {0.999f, 0.999f, 0.995f, 1.0f};
static const shares RAMPED = {0.995f, 0.99f, 0.97f, 1.0f};
/* Any other model takes time to change its acceleration. */
static const shares LAGGING = {0.92f, 0.75f, 0.97f, 0.85f};
#define LAGGING_RAMP 0.25f /* seconds to full acceleration */
#define JERK_SHARE 0.98f

#define BEND_BRAKING 0.85f /* of the acceleration; the rest begins the turn */
#define RAMP_LOSS 0.7f
#define SWING 3.0f  /* how far the plan may leave the route in a bend, in rooms */
#define CORNER 3.0f /* a change of velocity moves the plan by its size times the lag, over this */
#define BEND_POINTS 8

/* A planar planner gives z the limit of x, where it does no harm. */
static vec3 per_limit(const float *limits, int dimension, float share) {
  return vec_div(vec_all(1.0f / share), vec(limits[0], limits[1], limits[dimension == 3 ? 2 : 0]));
}

tsdp_pace tsdp_pace_for(const tsdp_config *config, float speed_scale, float boldness, float caution) {
  const int dimension = config->model.dimension;
  const bool agile = config->model.double_integrator;
  const shares *share = !agile ? &LAGGING : tsdp_limits_jerk(config) ? &RAMPED : &ABRUPT;
  const float speed = share->speed * speed_scale * boldness;
  const float accel = share->accel * (agile ? 1.0f : sqrtf(boldness));
  tsdp_pace pace = {.lag = tsdp_lag(config), .caution = caution};
  pace.stopping = share->stopping, pace.turning = share->turning;
  pace.per_speed = per_limit(config->speed_limit, dimension, speed);
  pace.per_accel = per_limit(config->accel_limit, dimension, accel);
  /* No limit on the jerk is a ramp too short to matter, which keeps its square finite. */
  const float least_ramp = agile ? 1e-3f * config->model.dt : LAGGING_RAMP;
  pace.per_jerk = vec_max(per_limit(config->jerk_limit, dimension, JERK_SHARE), vec_scale(pace.per_accel, least_ramp));
  pace.speed = 1.0f / vec_smallest(pace.per_speed);
  pace.accel = 1.0f / greater(pace.per_accel.x, pace.per_accel.y);
  return pace;
}

/* The longer a ramp takes beside the time to full speed, the less of a turn is flown at full acceleration. */
static float turning_accel(const tsdp_pace *pace, vec3 inward) {
  const float accel = tsdp_limit_along(pace->per_accel, inward);
  const float ramp = accel / tsdp_limit_along(pace->per_jerk, inward);
  return pace->turning * accel / (1.0f + RAMP_LOSS * ramp * accel / pace->speed);
}

/* The band's rooms are capped at the comfort, so one that has it says nothing against a wider swing. */
static float swing_at(const tsdp_route *route, const tsdp_waypoint *point) {
  const float room = point[-1].room < route->comfort ? lesser(point[-1].room, point->room) : point->room;
  return SWING * greater(room, TSDP_NARROWEST * route->comfort);
}

/* Slows the bends that begin at `point`. A route that turns by an angle over a length stays within `swing` of an arc
 * of radius length / angle + 8 swing / angle^2. `turns` are the angles at it and at the `count` - 1 points after it. */
static void slow_bends(tsdp_waypoint *point, const float *turns, int count, float swing, float accel, float lag) {
  float angle = 0.0f, radius = TSDP_HUGE;
  int last = 0;
  for (int i = 0; i < count; ++i) {
    angle += turns[i];
    const float arc = ((point->remaining - point[i].remaining) * angle + 8.0f * swing) / (square(angle) + TSDP_TINY);
    if (arc < radius) radius = arc, last = i;
  }
  const float speed = sqrtf(accel * radius);
  for (int i = 0; i <= last; ++i) point[i].speed = lesser(point[i].speed, speed);
  point->speed = lesser(point->speed, CORNER * swing / (lag * turns[0] + TSDP_TINY));
}

void tsdp_pace_route(tsdp_route *route, const tsdp_pace *pace) {
  if (route->count == 0) return;
  tsdp_waypoint *const first = route->points, *const last = first + route->count - 1;
  float turns[BEND_POINTS] = {0.0f};
  vec3 after = vec_zero();
  last->remaining = 0.0f;
  last->speed = pace->speed;
  for (tsdp_waypoint *point = last; point > first; --point) {
    const vec3 along = vec_sub(point->point, point[-1].point);
    const float length = vec_norm(along);
    const vec3 before = length > TSDP_TINY ? vec_scale(along, 1.0f / length) : after;
    point[-1].remaining = point->remaining + length;
    point[-1].speed = tsdp_limit_along(pace->per_speed, before);
    if (point < last) {
      for (int i = BEND_POINTS - 1; i > 0; --i) turns[i] = turns[i - 1];
      turns[0] = vec_distance(before, after);
      const int count = last - point < BEND_POINTS ? (int)(last - point) : BEND_POINTS;
      if (turns[0] > 1e-3f)
        slow_bends(point, turns, count, swing_at(route, point), turning_accel(pace, vec_unit(vec_sub(after, before))),
                   pace->lag);
    }
    after = before;
  }
  for (tsdp_waypoint *point = last - 1; point >= first; --point) {
    const float gain = 2.0f * BEND_BRAKING * pace->accel * (point->remaining - point[1].remaining);
    point->speed = lesser(point->speed, sqrtf(square(point[1].speed) + gain));
  }
}

float tsdp_bend_speed(const tsdp_route *route, const tsdp_pace *pace, int segment, float remaining, float lead) {
  const tsdp_waypoint *next = &route->points[segment + 1], *last = &route->points[route->count - 1];
  float speed = pace->speed;
  for (; next < last && next->remaining > remaining - lead; ++next) speed = lesser(speed, next->speed);
  const float ahead = greater(remaining - lead - next->remaining, 0.0f);
  return lesser(speed, sqrtf(square(next->speed) + 2.0f * BEND_BRAKING * pace->accel * ahead));
}
