/* How quickly the guide lets the vehicle go along a route. */
#ifndef TSDP_PACE_H
#define TSDP_PACE_H

#include "tsdp_route.h"

typedef struct {
  float speed, accel; /* on the quickest axis; and on the slowest of the level ones */
  float lag;          /* the time constant with which a velocity is taken up */
  float caution;      /* the share of the usual berth that moving obstacles get */
  float stopping, turning;             /* shares of the acceleration, for the stop at the end and for bends */
  vec3 per_speed, per_accel, per_jerk; /* one over each axis's limit */
} tsdp_pace;

/* What a quadrotor needs to tilt, in seconds, and at least a step. */
TSDP_INLINE float tsdp_lag(const tsdp_config *config) { return greater(0.125f, config->model.dt); }

/* `speed_scale` is the caller's share of the speed, and `boldness` the guide's. */
tsdp_pace tsdp_pace_for(const tsdp_config *config, float speed_scale, float boldness, float caution);

/* The limit along a unit vector. The axes' limits span an ellipsoid, so a diagonal is no quicker than an axis. */
TSDP_INLINE float tsdp_limit_along(vec3 per_limit, vec3 direction) {
  return 1.0f / greater(vec_norm(vec_mul(per_limit, direction)), vec_smallest(per_limit));
}

/* Shortens `value` to that ellipsoid. */
TSDP_INLINE vec3 tsdp_within_limit(vec3 per_limit, vec3 value) {
  return vec_scale(value, 1.0f / greater(vec_norm(vec_mul(per_limit, value)), 1.0f));
}

/* Zero for a segment of no length. */
TSDP_INLINE vec3 tsdp_segment_direction(const tsdp_waypoint *start) {
  return vec_unit(vec_sub(start[1].point, start->point));
}

/* The segment, from `segment` on, that holds the place with this distance remaining. */
TSDP_INLINE int tsdp_segment_at(const tsdp_route *route, int segment, float remaining) {
  while (segment + 2 < route->count && route->points[segment + 1].remaining > remaining) ++segment;
  return segment;
}

/* Sets each point's remaining distance, and the speed at which it and the bends after it can be passed. */
void tsdp_pace_route(tsdp_route *route, const tsdp_pace *pace);

/* The speed that the bends allow from `remaining`, on `segment`, to `lead` metres further. It ignores the end. */
float tsdp_bend_speed(const tsdp_route *route, const tsdp_pace *pace, int segment, float remaining, float lead);

#endif
