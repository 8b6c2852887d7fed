#include "tsdp_landing.h"

#include "tsdp_body.h"

#define RINGS 8
#define RING_SPACING 0.3f
#define DIRECTIONS 8
#define TRIES_A_TICK 4
#define ELBOW_ROOM 0.1f /* beyond what the planner keeps */
#define DIAGONAL 0.70710678f

static bool is_free(const float point[3], const tsdp_config *config, const tsdp_inbox *inbox, uint32_t now_ms) {
  const tsdp_scene *scene = &inbox->active;
  const int dimension = config->model.dimension;
  const float room = config->robot_radius + config->tracking_margin + ELBOW_ROOM;
  for (int axis = 0; axis < 2; axis++)
    if (point[axis] < scene->fence.min[axis] + config->tracking_margin ||
        point[axis] > scene->fence.max[axis] - config->tracking_margin)
      return false;
  for (int slot = 0; slot < scene->header.still + scene->header.moving; slot++) {
    const tsdp_obstacle obstacle = tsdp_inbox_obstacle(inbox, slot, now_ms);
    const tsdp_body body = tsdp_body_from(&obstacle, dimension);
    vec3 normal;
    if (tsdp_body_distance(&body, tsdp_body_offset(&body, vec_load(point, dimension), 0), &normal) < room) return false;
  }
  return true;
}

bool tsdp_landing_search(tsdp_landing *landing, const tsdp_config *config, const tsdp_inbox *inbox, uint32_t now_ms) {
  static const float cosines[DIRECTIONS] = {1, DIAGONAL, 0, -DIAGONAL, -1, -DIAGONAL, 0, DIAGONAL};
  for (int i = 0; i < TRIES_A_TICK && !landing->found; i++) {
    if (landing->tried > RINGS * DIRECTIONS) return false;
    const int ring = (landing->tried + DIRECTIONS - 1) / DIRECTIONS, direction = landing->tried % DIRECTIONS;
    const float point[3] = {
        landing->above[0] + RING_SPACING * (float)ring * cosines[direction],
        landing->above[1] + RING_SPACING * (float)ring * cosines[(direction + DIRECTIONS / 4) % DIRECTIONS],
        inbox->command.ground,
    };
    landing->tried++;
    landing->found = is_free(point, config, inbox, now_ms);
    if (landing->found) {
      landing->spot[0] = point[0];
      landing->spot[1] = point[1];
    }
  }
  return true;
}
