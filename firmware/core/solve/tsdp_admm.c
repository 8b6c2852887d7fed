#include "tsdp_admm.h"

#include <string.h>

#include "tsdp_riccati.h"

/* Whether the dynamics are the same wherever this state is measured from. */
static bool is_translation(const tsdp_model *model, int state) {
  for (int i = 0; i < model->states; i++)
    if (model->a[i * model->states + state] != (i == state ? 1.0f : 0.0f)) return false;
  return true;
}

static void load_states(tsdp_solver *solver, const tsdp_problem *problem) {
  const tsdp_solver_config *config = solver->config;
  const int n = solver->model->states, stages = config->stages;
  const float *last_reference = problem->reference + stages * n;
  for (int i = 0; i < n; i++) {
    tsdp_cell *row = solver->cells + i * solver->groups;
    const float offset = solver->offsets[i], weight = config->weights[i], *reference = problem->reference + i;
    row->plan = splat(problem->state[i] - offset); /* only the first stage's is read */
    solver->low[i] = problem->state_min[i] - offset;
    solver->high[i] = problem->state_max[i] - offset;
    float last = 0.0f;
    for (int j = 0; j < n; j++) last += config->terminal[i * n + j] * (last_reference[j] - solver->offsets[j]);
    for (int group = 1 / TSDP_LANES; group < solver->groups; group++) {
      lanes wanted = splat(0.0f);
      TSDP_EACH_LANE {
        const int stage = group * TSDP_LANES + lane;
        TSDP_LANE(wanted, lane) = reference[(stage < stages ? stage : stages) * n];
      }
      const lanes tracking = pick(any_stages_between(group, stages, stages), splat(last), weight * (wanted - offset));
      row[group].tracking = only(stages_between(group, 1, stages), tracking);
    }
  }
}

static int count_keepouts(const tsdp_solver *solver, const tsdp_problem *problem, int stage) {
  const int most = solver->config->max_keepouts;
  if (stage < 1 || stage > solver->config->stages) return 0;
  return problem->keepout_counts[stage - 1] < most ? problem->keepout_counts[stage - 1] : most;
}

#if TSDP_LANES == 1
static void load_keepouts(tsdp_solver *solver, const tsdp_problem *problem, int stage) {
  solver->cones[stage].count = count_keepouts(solver, problem, stage);
  solver->cones[stage].keepouts = problem->keepouts + (stage - 1) * solver->config->max_keepouts;
}
#else
static void load_keepouts(tsdp_solver *solver, const tsdp_problem *problem, int group) {
  const int most = solver->config->max_keepouts, fields = sizeof(tsdp_keepout) / sizeof(float);
  tsdp_keepouts *keepouts = solver->keepouts + group * most;
  const float *records[TSDP_LANES];
  lane_mask counts = {0};
  int count = 0;
  TSDP_EACH_LANE {
    const int stage = group * TSDP_LANES + lane, own = count_keepouts(solver, problem, stage);
    records[lane] = (const float *)(problem->keepouts + (own > 0 ? (stage - 1) * most : 0));
    counts[lane] = own;
    if (own > count) count = own;
  }
  transpose_records(records, count * fields, most * fields, (lanes *)keepouts);
  /* A stage with fewer keep-outs than others in its group is given points that are out of reach. */
  for (int j = 0; j < count; j++) {
    lanes *field = (lanes *)&keepouts[j];
    TSDP_UNROLL_FULLY for (int i = 0; i < fields; i++) field[i] = only(counts > j, field[i]);
    keepouts[j].center[0] = pick(counts > j, keepouts[j].center[0], splat(1e12f));
    keepouts[j].shape[0] = pick(counts > j, keepouts[j].shape[0], splat(1.0f));
  }
  solver->cones[group].count = count;
  solver->cones[group].keepouts = keepouts;
}
#endif

void tsdp_admm_load(tsdp_solver *solver, const tsdp_problem *problem) {
  const tsdp_model *model = solver->model;
  for (int i = 0; i < model->dimension; i++) {
    const int row = model->position[i];
    solver->origin[i] = solver->offsets[row] = is_translation(model, row) ? problem->state[row] : 0.0f;
  }
  load_states(solver, problem);
  solver->top_speed = problem->top_speed;
  for (int row = 0; row < solver->rows; row++) solver->resting[row] = false;
  memcpy(solver->low + model->states, model->input_min, (size_t)model->inputs * sizeof(float));
  memcpy(solver->high + model->states, model->input_max, (size_t)model->inputs * sizeof(float));
  for (int group = 1 / TSDP_LANES; group < solver->groups; group++) load_keepouts(solver, problem, group);
}

/* Projects each stage's velocity onto a ball. */
TSDP_INLINE lanes update_speeds(const int axes, const tsdp_solver *solver, tsdp_cell *cells) {
  const int *rows = solver->model->velocity, groups = solver->groups, stages = solver->config->stages;
  const float penalty = solver->stiffness * solver->config->penalties[rows[0]], top = solver->top_speed;
  const float relaxation = solver->config->relaxation;
  lanes residual = splat(0.0f);
  for (int group = 1 / TSDP_LANES; group < groups; group++) {
    const lane_mask live = stages_between(group, 1, stages);
    lanes targets[3];
    TSDP_UNROLL for (int i = 0; i < axes; i++) targets[i] = tsdp_target(cells + rows[i] * groups + group, relaxation);
    const lanes squared = lanes_dot(axes, targets, targets);
    const lanes share = any(squared > top * top) ? top / lanes_max(lanes_sqrt(squared), splat(top)) : splat(1.0f);
    TSDP_UNROLL for (int i = 0; i < axes; i++)
      residual += tsdp_settle(cells + rows[i] * groups + group, live, targets[i], share * targets[i], penalty);
  }
  return penalty * residual;
}

lanes tsdp_admm_update_boxes(tsdp_solver *solver, tsdp_cell *cells) {
  const tsdp_solver_config *config = solver->config;
  const float relaxation = config->relaxation;
  const bool by_length = solver->top_speed > 0.0f;
  lanes total = splat(0.0f);
  if (by_length)
    total = solver->model->dimension == 2 ? update_speeds(2, solver, cells) : update_speeds(3, solver, cells);
  for (int row = 0; row < solver->rows; row++, cells += solver->groups) {
    const float penalty = solver->stiffness * config->penalties[row], low = solver->low[row], high = solver->high[row];
    if (penalty == 0.0f || solver->resting[row] || tsdp_is_position(solver->model, row)) continue;
    if (by_length && tsdp_is_velocity(solver->model, row)) continue;
    const int first = tsdp_first_stage(solver, row), last = first + config->stages - 1;
    lanes residual = splat(0.0f);
    for (tsdp_cell *cell = cells + first / TSDP_LANES; cell <= cells + last / TSDP_LANES; cell++) {
      const lanes target = tsdp_target(cell, relaxation);
      const lane_mask live = stages_between((int)(cell - cells), first, last);
      residual += tsdp_settle(cell, live, target, lanes_clamp(target, low, high), penalty);
    }
    total += penalty * residual;
    solver->stirred[row] = any(residual != 0.0f);
  }
  return total * (1.0f / (solver->stiffness * config->penalties[solver->model->position[0]]));
}

/* out[k stride] = the row's plan at stage k + offset, for `count` stages. */
TSDP_INLINE void write_row(const tsdp_cell *row, int count, float offset, float *out, int stride) {
  for (; count >= TSDP_LANES; count -= TSDP_LANES, row++) {
    const lanes values = row->plan + offset;
    TSDP_EACH_LANE *out = TSDP_LANE(values, lane), out += stride;
  }
  for (int lane = 0; lane < count; lane++) out[lane * stride] = TSDP_LANE(row->plan, lane) + offset;
}

void tsdp_admm_write(tsdp_solver *solver, tsdp_solution *solution) {
  const int n = solver->model->states, m = solver->model->inputs, stages = solver->config->stages;
  tsdp_riccati_saturate(&solver->config->tracking, stages, solver->low, solver->high, solver->cells);
  for (int i = 0; i < n; i++)
    write_row(solver->cells + i * solver->groups, stages + 1, solver->offsets[i], solver->states + i, n);
  for (int j = 0; j < m; j++) write_row(solver->cells + (n + j) * solver->groups, stages, -0.0f, solver->inputs + j, m);
  for (int k = 1; k <= stages; k++) solver->trace_gaps[k] = TSDP_AT(solver->cones, k, gap);
  solution->states = solver->states;
  solution->inputs = solver->inputs;
  solution->trace_gaps = solver->trace_gaps;
}
