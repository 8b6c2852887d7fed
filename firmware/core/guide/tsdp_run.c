#include "tsdp_run.h"

#define RAMPING 0.95f /* of the jerk, for the stop at the end, so that it can still be corrected */
#define LEAD_LAGS 0.7f
#define REFINEMENTS 3

static void enter_segment(tsdp_run *run, const tsdp_route *route, const tsdp_pace *pace, int segment) {
  run->segment = segment;
  run->direction = tsdp_segment_direction(&route->points[segment]);
  run->top = tsdp_limit_along(pace->per_speed, run->direction);
  run->most_accel = tsdp_limit_along(pace->per_accel, run->direction);
  run->most_jerk = tsdp_limit_along(pace->per_jerk, run->direction);
}

tsdp_run tsdp_run_begin(const tsdp_route *route, const tsdp_pace *pace, vec3 position, vec3 velocity,
                        vec3 acceleration) {
  tsdp_run run;
  enter_segment(&run, route, pace, tsdp_route_locate(route, 0, position));
  const tsdp_waypoint *end = &route->points[run.segment + 1];
  run.remaining = end->remaining + greater(vec_dot(vec_sub(end->point, position), run.direction), 0.0f);
  run.speed = vec_dot(velocity, run.direction);
  run.accel = vec_dot(acceleration, run.direction);
  return run;
}

void tsdp_run_blend(tsdp_run *run, const tsdp_route *route, const tsdp_pace *pace,
                    const tsdp_run *other, float share) {
  run->remaining += share * (other->remaining - run->remaining);
  run->speed += share * (other->speed - run->speed);
  run->accel += share * (other->accel - run->accel);
  enter_segment(run, route, pace, tsdp_segment_at(route, 0, run->remaining));
}

/* The acceleration to hold now so that, once it has ramped out, the speed has changed by `change`. */
static float accel_for(float change, float jerk, float dt) {
  return change / greater(dt, 0.25f * dt + sqrtf(square(0.25f * dt) + 0.5f * fabsf(change) / jerk));
}

/* From the end of a step in which `accel` was held. */
static float stopping_distance(float speed, float accel, float braking, float jerk, float dt) {
  if (speed <= 0.0f) return 0.0f;
  /* Whole steps of braking, and one that takes what is left. */
  const float steps = speed / (braking * dt), left = steps < 1e6f ? (steps - (float)(int)steps) * braking * dt : 0.0f;
  const float stepped = (square(speed) - square(left)) / (2.0f * braking) + 0.5f * left * dt;
  /* Ramp in, hold, ramp out. A ramp in steps is half a step ahead of a smooth one. */
  const float first = greater(accel - 0.5f * jerk * dt, -braking);
  const float peak = greater(lesser(braking, sqrtf(jerk * speed + 0.5f * square(first))), -first);
  const float in = (first + peak) / jerk, out = peak / jerk;
  const float held_from = speed + 0.5f * (first - peak) * in, held_to = lesser(0.5f * peak * out, held_from);
  const float ramped = in * (speed + in * (first / 3.0f - peak / 6.0f)) +
                       (square(held_from) - square(held_to)) / (2.0f * peak) + held_to * out / 3.0f;
  return greater(stepped, ramped);
}

static float overshoot(const tsdp_run *run, float accel, float braking, float dt) {
  const float speed = run->speed + accel * dt;
  return 0.5f * (run->speed + speed) * dt - run->remaining +
         stopping_distance(speed, accel, braking, RAMPING * run->most_jerk, dt);
}

/* The most, from `low` to `high`, after which the vehicle can still stop at the end. */
static float stoppable_accel(const tsdp_run *run, float low, float high, float braking, float dt) {
  float over = overshoot(run, high, braking, dt);
  if (over <= 0.0f) return high;
  float under = overshoot(run, low, braking, dt), accel = low;
  for (int round = 0; round < REFINEMENTS && under < 0.0f; ++round) {
    accel = low + (high - low) * under / (under - over);
    const float found = overshoot(run, accel, braking, dt);
    if (found > 0.0f) high = accel, over = found;
    else low = accel, under = found;
  }
  return accel;
}

void tsdp_run_step(tsdp_run *run, const tsdp_route *route, const tsdp_pace *pace, float dt) {
  const float speed = run->speed, most = run->most_accel, jerk = run->most_jerk;
  /* Far enough to ramp into braking, and not to speed up between the points of one bend. */
  const float lead = greater(speed, 0.0f) * (dt + greater(0.5f * most / jerk, LEAD_LAGS * (pace->lag - dt)));
  const float wanted = lesser(run->top, tsdp_bend_speed(route, pace, run->segment, run->remaining, lead));
  const float held = clamp(run->accel, -most, most);
  const float low = greater(held - jerk * dt, -most), high = lesser(held + jerk * dt, most);
  const float cruising = clamp(accel_for(wanted - speed, jerk, dt), low, high);
  const float halting = clamp(accel_for(-speed, jerk, dt), low, cruising);
  const vec3 last = tsdp_segment_direction(&route->points[route->count - 2]);
  const float braking = pace->stopping * lesser(most, tsdp_limit_along(pace->per_accel, last));

  run->accel = stoppable_accel(run, halting, cruising, braking, dt);
  run->speed += run->accel * dt;
  run->remaining -= 0.5f * (speed + run->speed) * dt;
  const int segment = tsdp_segment_at(route, run->segment, run->remaining);
  if (segment != run->segment) enter_segment(run, route, pace, segment);
}
