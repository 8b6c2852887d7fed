#include "tsdp_mpc.h"

#include <string.h>

#define FEWEST_ITERATIONS 2

void tsdp_mpc_create(tsdp_mpc *mpc, const tsdp_config *config, tsdp_arena *arena) {
  const tsdp_model *model = tsdp_solver_model(config);
  mpc->config = config;
  mpc->solver = tsdp_solver_create(model, &config->solver, arena);
  mpc->reference = tsdp_arena_take(arena, (size_t)((config->solver.stages + 1) * model->states) * sizeof(float));
}

/* Adds `force` on an axis's last row to the last stage. That stage's weight is a full matrix, so the reference
 * moves along the one direction that leaves the other rows without a force. */
static void pull_last_stage(const tsdp_config *config, int axis, float force, float *reference) {
  const tsdp_model *model = tsdp_solver_model(config);
  const int size = model->states, axes = model->dimension, order = size / axes;
  vec3 rows[3] = {{0.0f, 0.0f, 0.0f}};
  for (int i = 0; i < order; ++i) {
    const float *weights = config->solver.terminal + (i * axes + axis) * size + axis;
    rows[i] = vec(weights[0], weights[axes], order == 3 ? weights[2 * axes] : 0.0f);
  }
  const vec3 way = vec_cross(rows[0], order == 3 ? rows[1] : vec(0.0f, 0.0f, 1.0f));
  const float stiffness = vec_dot(way, rows[order - 1]);
  for (int i = 0; i < order && force != 0.0f; ++i) reference[i * axes + axis] += force / stiffness * vec_axis(way, i);
}

/* An input is the rate of one of the last states. So charging for u - wanted in place of u adds a cost that is linear
 * in that state, which is the same as moving its reference. */
static void feed_forward(tsdp_mpc *mpc, const float *reference, const vec3 *accelerations) {
  const tsdp_config *config = mpc->config;
  const tsdp_model *model = tsdp_solver_model(config);
  const int size = model->states, axes = model->dimension, stages = config->solver.stages;
  const float rate = 1.0f / model->dt;
  const bool ramped = model != &config->model;
  for (int axis = 0; axis < axes; ++axis) {
    const int row = size - axes + axis;
    const float weight = config->solver.weights[row], *velocity = reference + axes + axis;
    const float gain = weight > 0.0f ? rate * config->solver.weights[size + axis] / weight : 0.0f;
    float before = 0.0f;
    for (int stage = 0; stage < stages; ++stage, velocity += 2 * axes) {
      const float held =
          accelerations ? vec_axis(accelerations[stage + 1], axis) : rate * (velocity[2 * axes] - velocity[0]);
      /* A reference from elsewhere may break the jerk limit, so its jerk is charged for. */
      const float wanted = !ramped ? held : accelerations ? rate * (held - vec_axis(accelerations[stage], axis)) : 0.0f;
      if (ramped) mpc->reference[(stage + 1) * size + row] = held;
      if (stage > 0) mpc->reference[stage * size + row] += gain * (before - wanted);
      before = wanted;
    }
    pull_last_stage(config, axis, gain * weight * before, mpc->reference + stages * size);
  }
}

/* A state's acceleration is the one held over the step before it. In place, since the solver never reads its output. */
static void drop_ramps(const tsdp_mpc *mpc, const tsdp_solution *plan) {
  float *states = (float *)plan->states, *inputs = (float *)plan->inputs;
  const int axes = mpc->config->model.dimension;
  for (int stage = 0; stage <= mpc->config->solver.stages; ++stage) {
    const float *state = plan->states + stage * 3 * axes;
    for (int i = 0; i < 2 * axes; ++i) states[stage * 2 * axes + i] = state[i];
    for (int i = 0; i < axes && stage > 0; ++i) inputs[(stage - 1) * axes + i] = state[2 * axes + i];
  }
}

/* Where one number limits every axis, it limits a diagonal too. A vehicle that is faster already, as after a
 * manoeuvre, keeps the box until one step can bring it within. */
static float top_speed(const tsdp_config *config, const float *state) {
  const tsdp_model *model = &config->model;
  const float *limits = config->speed_limit;
  if (!model->double_integrator || limits[1] != limits[0] || limits[model->dimension - 1] != limits[0]) return 0.0f;
  const float speed = vec_norm(vec_load(state + model->dimension, model->dimension));
  return speed < limits[0] + 0.5f * config->max_accel * model->dt ? limits[0] : 0.0f;
}

/* In the units of tsdp_work, as measured on the Cortex-M4. */
static int iteration_cost(const tsdp_config *config, const tsdp_constraints *constraints) {
  const tsdp_model *model = tsdp_solver_model(config);
  int keepouts = 0;
  for (int stage = 0; stage < config->solver.stages; ++stage) keepouts += constraints->counts[stage];
  return config->solver.stages * (model->states + model->inputs) * 3 / 2 + 2 * keepouts;
}

void tsdp_mpc_solve(tsdp_mpc *mpc, const float *state, vec3 acceleration, const float *reference,
                    const vec3 *accelerations, const tsdp_constraints *constraints, tsdp_work *work,
                    tsdp_solution *plan) {
  const tsdp_config *config = mpc->config;
  const int given = config->model.states, size = tsdp_solver_model(config)->states;
  float *posed = mpc->reference;
  for (int stage = 0; stage <= config->solver.stages; ++stage)
    for (int i = 0; i < size; ++i) posed[stage * size + i] = i < given ? reference[stage * given + i] : 0.0f;
  memcpy(posed, state, (size_t)given * sizeof(float));
  for (int i = given; i < size; ++i) posed[i] = vec_axis(acceleration, i - given);
  if (config->model.double_integrator && config->guide) feed_forward(mpc, reference, accelerations);

  const int cost = iteration_cost(config, constraints), affordable = (work->limit - work->spent) / cost - 1;
  mpc->problem = (tsdp_problem){posed, posed, constraints->state_min, constraints->state_max, constraints->keepouts,
                                constraints->counts, affordable > FEWEST_ITERATIONS ? affordable : FEWEST_ITERATIONS,
                                accelerations ? top_speed(config, state) : 0.0f};
  tsdp_solver_shift(mpc->solver);
  tsdp_solve(mpc->solver, &mpc->problem, plan);
  work->spent += cost * (plan->iterations + 1); /* one more for posing the problem */
  if (size > given) drop_ramps(mpc, plan);
}
