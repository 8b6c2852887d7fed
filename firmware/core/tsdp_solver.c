#include "tsdp_solver.h"

#include <string.h>

#include "tsdp_cone.h"
#include "tsdp_riccati.h"

/* A solve that ends this many tolerances from convergence leaves no warm start worth having. */
#define LOST_TOLERANCES 3e3f

static float *take_floats(tsdp_arena *arena, int count) {
  return tsdp_arena_take(arena, (size_t)count * sizeof(float));
}

tsdp_solver *tsdp_solver_create(const tsdp_model *model, const tsdp_solver_config *config,
                                tsdp_arena *arena) {
  tsdp_solver *solver = tsdp_arena_take(arena, sizeof *solver);
  const int stages = config->stages;
  tsdp_solver made = {.model = model, .config = config};
  made.rows = model->states + model->inputs;
  made.stride = stages + 1;
  made.origin = take_floats(arena, made.rows);
  made.low = take_floats(arena, made.rows);
  made.high = take_floats(arena, made.rows);
  made.plan = take_floats(arena, made.rows * made.stride);
  made.slack = take_floats(arena, made.rows * made.stride);
  made.dual = take_floats(arena, made.rows * made.stride);
  made.tracking_pull = take_floats(arena, made.rows * made.stride);
  made.pull = take_floats(arena, made.rows * made.stride);
  made.cones = tsdp_arena_take(arena, (size_t)stages * sizeof *made.cones);
  made.multipliers = take_floats(arena, stages * config->max_keepouts);
  made.states = take_floats(arena, (stages + 1) * model->states);
  made.inputs = take_floats(arena, stages * model->inputs);
  made.trace_gaps = take_floats(arena, stages + 1);
  if (solver) *solver = made;
  return solver;
}

void tsdp_solver_reset(tsdp_solver *solver) {
  memset(solver->dual, 0, (size_t)(solver->rows * solver->stride) * sizeof(float));
  memset(solver->plan, 0, (size_t)(solver->rows * solver->stride) * sizeof(float));
}

/* A state's row is free from stage 1 to N, and an input's from 0 to N - 1. */
static int row_start(const tsdp_solver *solver, int row) {
  return row * solver->stride + (row < solver->model->states);
}

void tsdp_solver_shift(tsdp_solver *solver) {
  const int stages = solver->config->stages;
  for (int row = 0; row < solver->rows; row++) {
    float *dual = solver->dual + row_start(solver, row);
    for (int k = 0; k + 1 < stages; k++) dual[k] = dual[k + 1];
    dual[stages - 1] = 0.0f;
  }
}

/* Whether the dynamics are the same wherever this state is measured from. */
static bool is_translation(const tsdp_model *model, int state) {
  for (int i = 0; i < model->states; i++)
    if (model->a[i * model->states + state] != (i == state ? 1.0f : 0.0f)) return false;
  return true;
}

static void load_problem(tsdp_solver *solver, const tsdp_problem *problem) {
  const tsdp_model *model = solver->model;
  const tsdp_solver_config *config = solver->config;
  const int n = model->states, stages = config->stages, stride = solver->stride;
  for (int i = 0; i < model->dimension; i++) {
    const int row = model->position[i];
    solver->origin[row] = is_translation(model, row) ? problem->state[row] : 0.0f;
  }
  for (int i = 0; i < n; i++) {
    const float origin = solver->origin[i], weight = config->weights[i];
    float *pull = solver->tracking_pull + i * stride, last = 0.0f;
    solver->plan[i * stride] = problem->state[i] - origin;
    solver->low[i] = problem->state_min[i] - origin;
    solver->high[i] = problem->state_max[i] - origin;
    for (int k = 1; k < stages; k++) pull[k] = weight * (problem->reference[k * n + i] - origin);
    for (int j = 0; j < n; j++)
      last += config->terminal[i * n + j] * (problem->reference[stages * n + j] - solver->origin[j]);
    pull[stages] = last;
  }
  memcpy(solver->low + n, model->input_min, (size_t)model->inputs * sizeof(float));
  memcpy(solver->high + n, model->input_max, (size_t)model->inputs * sizeof(float));
}

/* The first iterate tracks the new reference under the last solve's constraint forces. It is exact
 * if those still hold, and in particular if there are none, however far the reference has jumped. */
static void start_plan(tsdp_solver *solver) {
  const tsdp_solver_config *config = solver->config;
  for (int row = 0; row < solver->rows; row++) {
    const float penalty = config->penalties[row];
    for (int at = row_start(solver, row), end = at + config->stages; at < end; at++)
      solver->pull[at] = solver->tracking_pull[at] - penalty * solver->dual[at];
  }
  tsdp_riccati_sweep(&config->tracking, config->stages, solver->stride, solver->pull, solver->plan);
  memcpy(solver->slack, solver->plan, (size_t)(solver->rows * solver->stride) * sizeof(float));
}

static bool is_position(const tsdp_model *model, int row) {
  return row == model->position[0] || row == model->position[1] ||
         (model->dimension == 3 && row == model->position[2]);
}

/* The slack and dual steps for one row's box. Returns the squared residual. */
static float update_box(tsdp_solver *solver, int row) {
  const int start = row_start(solver, row), stages = solver->config->stages;
  const float *restrict plan = solver->plan + start, *restrict tracking = solver->tracking_pull + start;
  float *restrict slack = solver->slack + start, *restrict dual = solver->dual + start;
  float *restrict pull = solver->pull + start;
  const float low = solver->low[row], high = solver->high[row];
  const float penalty = solver->config->penalties[row], relaxation = solver->config->relaxation;
  float residual = 0.0f;
  for (int k = 0; k < stages; k++) {
    const float target = slack[k] + relaxation * (plan[k] - slack[k]) + dual[k];
    const float clipped = tsdp_clamp(target, low, high);
    const float primal = plan[k] - clipped, change = clipped - slack[k];
    slack[k] = clipped;
    dual[k] = target - clipped;
    pull[k] = tracking[k] + penalty * (clipped - dual[k]);
    residual += primal * primal + change * change;
  }
  return residual;
}

/* Returns the squared residual, in which each row counts as its penalty does beside the position's. */
static float update_constraints(tsdp_solver *solver, const tsdp_problem *problem) {
  const float *penalties = solver->config->penalties;
  float boxes = 0.0f;
  for (int row = 0; row < solver->rows; row++)
    if (penalties[row] > 0.0f && !is_position(solver->model, row))
      boxes += penalties[row] * update_box(solver, row);
  return tsdp_cone_update(solver, problem) + boxes / penalties[solver->model->position[0]];
}

static void write_solution(tsdp_solver *solver, tsdp_solution *solution) {
  const int n = solver->model->states, m = solver->model->inputs, stages = solver->config->stages;
  for (int i = 0; i < n; i++) {
    const float *row = solver->plan + i * solver->stride, origin = solver->origin[i];
    for (int k = 0; k <= stages; k++) solver->states[k * n + i] = row[k] + origin;
  }
  for (int j = 0; j < m; j++) {
    const float *row = solver->plan + (n + j) * solver->stride;
    for (int k = 0; k < stages; k++) solver->inputs[k * m + j] = row[k];
  }
  for (int k = 0; k < stages; k++) solver->trace_gaps[k + 1] = solver->cones[k].gap;
  solution->states = solver->states;
  solution->inputs = solver->inputs;
  solution->trace_gaps = solver->trace_gaps;
  solution->penalised = solver->penalised;
}

void tsdp_solve(tsdp_solver *solver, const tsdp_problem *problem, tsdp_solution *solution) {
  const tsdp_solver_config *config = solver->config;
  const float tolerance = config->tolerance * config->tolerance;
  load_problem(solver, problem);
  start_plan(solver);
  tsdp_cone_start(solver, problem);
  float residual = update_constraints(solver, problem);
  int iterations = 1;
  for (; residual > tolerance && iterations < config->max_iterations; iterations++) {
    tsdp_riccati_sweep(&config->augmented, config->stages, solver->stride, solver->pull, solver->plan);
    residual = update_constraints(solver, problem);
  }
  tsdp_riccati_saturate(&config->tracking, config->stages, solver->stride, solver->low, solver->high,
                        solver->plan);
  write_solution(solver, solution);
  solution->iterations = iterations;
  solution->converged = residual <= tolerance;
  if (!(residual < LOST_TOLERANCES * LOST_TOLERANCES * tolerance)) tsdp_solver_reset(solver);
}
