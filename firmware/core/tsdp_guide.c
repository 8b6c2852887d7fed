#include "tsdp_guide.h"

/* Shares of the limits, which leave the solver room to correct. */
#define SPEED_SHARE 0.98f
#define ACCEL_SHARE 0.95f
#define SHORTEST_LAG 0.125f /* seconds; about what a quadrotor needs to tilt */
#define LEAST_BOLDNESS 0.1f

void tsdp_guide_create(tsdp_guide *guide, const tsdp_world *world, const tsdp_config *config, tsdp_arena *arena) {
  tsdp_navigator_create(&guide->navigator, world, config, arena);
  tsdp_tactics_create(&guide->tactics, config->max_moving, arena);
  guide->reference = tsdp_arena_take(arena, (size_t)((config->solver.stages + 1) * config->model.states) * sizeof(float));
  guide->boldness = 1.0f;
}

void tsdp_guide_reset(tsdp_guide *guide) {
  tsdp_navigator_reset(&guide->navigator);
  tsdp_tactics_reset(&guide->tactics);
  guide->boldness = 1.0f;
}

static void store_state(const tsdp_model *model, const tsdp_mass *mass, float *state) {
  for (int axis = 0; axis < model->dimension; ++axis) {
    state[model->position[axis]] = vec_axis(mass->position, axis);
    if (model->velocity[axis] >= 0) state[model->velocity[axis]] = vec_axis(mass->velocity, axis);
  }
}

void tsdp_guide_suggest(tsdp_guide *guide, vec3 position, vec3 velocity, vec3 goal, float speed_scale) {
  const tsdp_world *world = guide->navigator.world;
  const tsdp_config *config = world->config;
  const tsdp_model *model = &config->model;
  const tsdp_pace pace = {SPEED_SHARE * speed_scale * guide->boldness * config->max_speed, ACCEL_SHARE * config->max_accel,
                          greater(SHORTEST_LAG, model->dt)};
  tsdp_route *route = &guide->navigator.route;
  tsdp_mass mass = {position, velocity, 0};
  if (config->guide) {
    tsdp_navigator_update(&guide->navigator, &pace, &mass, goal);
    tsdp_tactics_choose(&guide->tactics, world, route, &pace, &mass);
  } else {
    route->comfort = tsdp_comfort(world, &pace, position, goal);
    tsdp_route_straight(route, position, goal);
    tsdp_pursuit_time(route, &pace);
  }

  store_state(model, &mass, guide->reference);
  for (int stage = 0; stage < config->solver.stages; ++stage) {
    const vec3 on_route = tsdp_pursuit_heading(route, &pace, &mass).velocity;
    const vec3 wanted = tsdp_manoeuvre_velocity(&guide->tactics.current, on_route, (float)stage * model->dt, model->dt);
    tsdp_pursuit_step(&mass, &pace, wanted, model->dt);
    store_state(model, &mass, guide->reference + (stage + 1) * model->states);
  }
}

void tsdp_guide_learn(tsdp_guide *guide, bool certified) {
  /* Slower, pursuit keeps nearer the route. Among moving obstacles speed is what gets it clear. */
  const bool too_fast = !certified && guide->navigator.world->moving_count == 0;
  guide->boldness = clamp(guide->boldness * (too_fast ? 0.8f : 1.05f), LEAST_BOLDNESS, 1.0f);
}
