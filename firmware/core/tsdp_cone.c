#include "tsdp_cone.h"

#include <math.h>
#include <string.h>

#define WATCH_RADII 1.15f   /* a keep-out is watched once the plan comes this near its centre */
#define GAP_STEP 4.0f       /* in squared radii, for each unit of multiplier beyond the gap's price */
#define HEAD_ON_RADII 0.1f  /* a path that aims this near a centre is given a side */
#define SIDE_STEP_RADII 0.3f
#define TINY 1e-12f

TSDP_INLINE float dot(const float a[3], const float b[3]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

TSDP_INLINE void apply_shape(const float e[6], const float d[3], int dimension, float out[3]) {
  out[0] = e[0] * d[0] + e[3] * d[1];
  out[1] = e[3] * d[0] + e[1] * d[1];
  out[2] = 0.0f;
  if (dimension == 3) {
    out[0] += e[4] * d[2];
    out[1] += e[5] * d[2];
    out[2] = e[4] * d[0] + e[5] * d[1] + e[2] * d[2];
  }
}

/* The distance from the centre in E's metric. `normal` takes E (point - center). */
TSDP_INLINE float reach(const tsdp_solver *solver, const tsdp_keepout *keepout, const float point[3],
                        float normal[3]) {
  const tsdp_model *model = solver->model;
  float offset[3] = {0.0f, 0.0f, 0.0f};
  TSDP_UNROLL for (int i = 0; i < 3; i++)
    if (i < 2 || model->dimension == 3)
      offset[i] = point[i] - (keepout->center[i] - solver->origin[model->position[i]]);
  apply_shape(keepout->shape, offset, model->dimension, normal);
  return sqrtf(fabsf(dot(offset, normal)) + TINY);
}

TSDP_INLINE void read_position(const tsdp_solver *solver, int stage, float point[3]) {
  point[2] = 0.0f;
  for (int i = 0; i < solver->model->dimension; i++)
    point[i] = solver->plan[solver->model->position[i] * solver->stride + stage];
}

/* Watches the keep-outs near the plan, and notes how far it may move before another matters.
 * E's eigenvalues are at most 1, so a reach changes no faster than the point moves. */
static void screen(tsdp_solver *solver, const tsdp_problem *problem, int stage) {
  tsdp_stage_cone *cone = &solver->cones[stage - 1];
  const tsdp_keepout *keepouts = problem->keepouts + (stage - 1) * solver->config->max_keepouts;
  float room = 1e15f, normal[3];
  read_position(solver, stage, cone->anchor);
  for (int j = 0; j < problem->keepout_counts[stage - 1] && j < solver->config->max_keepouts; j++) {
    const float distance = reach(solver, &keepouts[j], cone->anchor, normal);
    if (distance < WATCH_RADII * keepouts[j].radius) cone->watched |= (uint32_t)1 << j;
    else if (distance - keepouts[j].radius < room) room = distance - keepouts[j].radius;
  }
  cone->room_squared = room * room;
}

/* How the reference moves into `stage`, as seen from the keep-out. */
static void relative_travel(const tsdp_solver *solver, const tsdp_problem *problem, int stage,
                            const tsdp_keepout *keepout, float travel[3]) {
  const tsdp_model *model = solver->model;
  const int row = stage > 1 ? stage - 2 : 0, most = solver->config->max_keepouts;
  float step[3] = {0.0f, 0.0f, 0.0f}, drift[3] = {0.0f, 0.0f, 0.0f};
  float nearest = keepout->radius * keepout->radius;
  for (int j = 0; j < problem->keepout_counts[row] && j < most; j++) {
    float moved[3] = {0.0f, 0.0f, 0.0f};
    for (int i = 0; i < model->dimension; i++)
      moved[i] = keepout->center[i] - problem->keepouts[row * most + j].center[i];
    if (dot(moved, moved) < nearest) {
      nearest = dot(moved, moved);
      memcpy(drift, moved, sizeof drift);
    }
  }
  for (int i = 0; i < model->dimension; i++) {
    const float *reference = problem->reference + stage * model->states + model->position[i];
    step[i] = reference[0] - reference[-model->states] - drift[i];
  }
  apply_shape(keepout->shape, step, model->dimension, travel);
}

/* Head on, the variance is alike on all sides and the gap penalty has no slope to follow.
 * One side is chosen for all stages: the one that the plan leans to, or else the right. */
static void choose_side(tsdp_solver *solver, const tsdp_problem *problem) {
  const tsdp_keepout *deepest = NULL;
  float least = 1.0f, normal[3], side[3] = {0.0f, 0.0f, 0.0f}, travel[3];
  int stage = 0;
  for (int k = 0; k < solver->config->stages; k++) {
    const tsdp_keepout *keepout = problem->keepouts + k * solver->config->max_keepouts;
    for (uint32_t bits = solver->cones[k].watched; bits; bits >>= 1, keepout++) {
      if (!(bits & 1u)) continue;
      const float depth = reach(solver, keepout, solver->cones[k].anchor, normal) / keepout->radius;
      if (depth < least) {
        least = depth, deepest = keepout, stage = k + 1;
        memcpy(side, normal, sizeof side);
      }
    }
  }
  if (!deepest) return;
  relative_travel(solver, problem, stage, deepest, travel);
  if (dot(travel, travel) < TINY) return;
  const float along = dot(side, travel) / dot(travel, travel);
  for (int i = 0; i < 3; i++) side[i] -= along * travel[i];
  const float lean = sqrtf(dot(side, side)) / deepest->radius;
  if (lean > HEAD_ON_RADII) return;
  if (lean < 1e-3f) {
    const bool vertical = fabsf(travel[0]) + fabsf(travel[1]) < 1e-3f * fabsf(travel[2]);
    side[0] = vertical ? 1.0f : travel[1], side[1] = vertical ? 0.0f : -travel[0], side[2] = 0.0f;
  }
  const float scale = SIDE_STEP_RADII * deepest->radius / sqrtf(dot(side, side));
  for (int i = 0; i < 3; i++) solver->aside[i] = scale * side[i];
}

void tsdp_cone_start(tsdp_solver *solver, const tsdp_problem *problem) {
  const tsdp_solver_config *config = solver->config;
  memset(solver->cones, 0, (size_t)config->stages * sizeof *solver->cones);
  memset(solver->multipliers, 0, (size_t)(config->stages * config->max_keepouts) * sizeof(float));
  memset(solver->aside, 0, sizeof solver->aside);
  for (int stage = 1; stage <= config->stages; stage++) screen(solver, problem, stage);
  if (config->gap_penalty > 0.0f) choose_side(solver, problem);
}

/* Moves `point` toward the stage's lifted half-spaces, with |p|^2 taken at the plan, by one pass of
 * coordinate ascent on their multipliers. Where those sum to the gap's price, the gap opens. */
static void project(tsdp_solver *solver, const tsdp_problem *problem, int stage, float point[3]) {
  const tsdp_solver_config *config = solver->config;
  const tsdp_keepout *keepouts = problem->keepouts + (stage - 1) * config->max_keepouts;
  float *multipliers = solver->multipliers + (stage - 1) * config->max_keepouts;
  tsdp_stage_cone *cone = &solver->cones[stage - 1];
  const float penalty = config->penalties[solver->model->position[0]];
  float at[3], normal[3], total = 0.0f, gap_step = 0.0f;

  read_position(solver, stage, at);
  TSDP_UNROLL for (int i = 0; i < 3; i++) at[i] += solver->aside[i];
  for (uint32_t j = 0, bits = cone->watched; bits; j++, bits >>= 1) {
    if (!(bits & 1u)) continue;
    if (gap_step == 0.0f) gap_step = GAP_STEP * keepouts[j].radius * keepouts[j].radius;
    if (multipliers[j] == 0.0f) continue;
    reach(solver, &keepouts[j], at, normal);
    TSDP_UNROLL for (int i = 0; i < 3; i++) point[i] += multipliers[j] * normal[i];
    total += multipliers[j];
  }
  /* The gap is this where it is positive. */
  float gap = cone->gap + gap_step * (total - (config->gap_weight + config->gap_penalty) / penalty);
  for (uint32_t j = 0, bits = cone->watched; bits; j++, bits >>= 1) {
    if (!(bits & 1u)) continue;
    const float radius = keepouts[j].radius, distance = reach(solver, &keepouts[j], at, normal);
    const float moved[3] = {point[0] - at[0], point[1] - at[1], point[2] - at[2]};
    const float margin = distance * (distance - radius) + dot(normal, moved);
    if (margin >= 0.0f && multipliers[j] == 0.0f) continue;
    const float slope = dot(normal, normal) + TINY, share = distance / (distance + radius);
    float step = -margin / slope;
    if (gap + gap_step * step > 0.0f) step = -(margin + share * gap) / (slope + share * gap_step);
    if (step < -multipliers[j]) step = -multipliers[j];
    multipliers[j] += step, total += step, gap += gap_step * step;
    TSDP_UNROLL for (int i = 0; i < 3; i++) point[i] += step * normal[i];
  }
  cone->gap = gap > 0.0f ? gap : 0.0f;
  if (config->gap_penalty > 0.0f && total * penalty > config->gap_weight) solver->penalised = true;
}

float tsdp_cone_update(tsdp_solver *solver, const tsdp_problem *problem) {
  const tsdp_solver_config *config = solver->config;
  const int dimension = solver->model->dimension, *rows = solver->model->position;
  const float penalty = config->penalties[rows[0]];
  float residual = dot(solver->aside, solver->aside);
  solver->penalised = false;
  for (int stage = 1; stage <= config->stages; stage++) {
    tsdp_stage_cone *cone = &solver->cones[stage - 1];
    float target[3], point[3] = {0.0f, 0.0f, 0.0f}, strayed = 0.0f;
    for (int i = 0; i < dimension; i++) {
      const int at = rows[i] * solver->stride + stage;
      const float plan = solver->plan[at], slack = solver->slack[at];
      target[i] = slack + config->relaxation * (plan - slack) + solver->dual[at];
      point[i] = target[i];
      strayed += (plan - cone->anchor[i]) * (plan - cone->anchor[i]);
    }
    if (strayed > cone->room_squared) screen(solver, problem, stage);
    if (cone->watched) {
      const float gap = cone->gap;
      for (int i = 0; i < dimension; i++) point[i] += cone->fence_push[i];
      project(solver, problem, stage, point);
      for (int i = 0; i < dimension; i++) point[i] -= cone->fence_push[i];
      residual += (cone->gap - gap) * (cone->gap - gap) / (cone->gap + gap + TINY);
    }
    for (int i = 0; i < dimension; i++) {
      const int at = rows[i] * solver->stride + stage;
      const float slack = tsdp_clamp(point[i], solver->low[rows[i]], solver->high[rows[i]]);
      const float primal = solver->plan[at] - slack, change = slack - solver->slack[at];
      cone->fence_push[i] = slack - point[i];
      solver->slack[at] = slack;
      solver->dual[at] = target[i] - slack;
      solver->pull[at] = solver->tracking_pull[at] + penalty * (slack - solver->dual[at]);
      residual += primal * primal + change * change;
    }
  }
  /* The side-step has done its work after a few iterations. */
  const bool spent = dot(solver->aside, solver->aside) < config->tolerance * config->tolerance;
  for (int i = 0; i < 3; i++) solver->aside[i] *= spent ? 0.0f : 0.5f;
  return residual;
}
