#include "tsdp_supervisor.h"

#include <float.h>

#include "tsdp_evasion.h"

/* Shares of the horizon's reach: a spread or a clipped input that moves the plan by more is not optimal. */
#define RANK_ONE_SPREAD 0.01f
#define SAME_PATH 0.002f

void tsdp_supervisor_create(tsdp_supervisor *supervisor, const tsdp_world *world, const tsdp_config *config,
                            tsdp_arena *arena) {
  tsdp_certifier_create(&supervisor->certifier, world, config, arena);
  tsdp_path_create(&supervisor->path, config, arena);
  supervisor->backup = tsdp_arena_take(arena, (size_t)(config->solver.stages * config->model.inputs) * sizeof(float));
  tsdp_supervisor_reset(supervisor);
}

void tsdp_supervisor_reset(tsdp_supervisor *supervisor) {
  tsdp_supervisor_keep(supervisor, NULL, 0);
  supervisor->path.steps = 0;
}

void tsdp_supervisor_keep(tsdp_supervisor *supervisor, const float *inputs, int count) {
  const tsdp_config *config = supervisor->path.config;
  supervisor->backup_steps = count < 0 ? 0 : count < config->solver.stages ? count : config->solver.stages;
  for (int i = 0; i < supervisor->backup_steps * config->model.inputs; ++i) supervisor->backup[i] = inputs[i];
  supervisor->proof.time = 0.0f;
}

static bool is_global_optimum(const tsdp_path *path, const tsdp_solution *plan, const tsdp_rank_test *rank) {
  const tsdp_config *config = path->config;
  const tsdp_model *model = &config->model;
  const int stages = config->solver.stages;
  const float reach = config->max_speed * model->dt * (float)stages;
  const vec3 end = tsdp_state_vector(model, plan->states + stages * model->states, model->position);
  return plan->converged && !plan->penalised && rank->trace_gap <= square(RANK_ONE_SPREAD * reach) &&
         vec_distance(end, tsdp_path_position(path, stages)) <= SAME_PATH * reach;
}

/* A bound may come out looser the second time, but a proof holds while nothing that it rests on has changed. */
static bool last_proof_stands(const tsdp_supervisor *supervisor, const float *state) {
  const tsdp_world *world = supervisor->certifier.world;
  const tsdp_path *path = &supervisor->path;
  if (supervisor->proof.time == 0.0f || supervisor->revision != world->revision || world->moving_count > 0)
    return false;
  for (int i = 0; i < path->config->model.states; ++i) {
    const float before = tsdp_path_state(path, 0)[i], expected = tsdp_path_state(path, 1)[i];
    if (!(fabsf(state[i] - expected) <= 2.0f * FLT_EPSILON * (fabsf(before) + fabsf(expected)) + TSDP_TINY))
      return false;
  }
  return true;
}

static int choose_safely(tsdp_supervisor *supervisor, const float *state, const tsdp_solution *plan,
                         int rank_one_stages, tsdp_proof *proof) {
  tsdp_path *path = &supervisor->path;
  const bool on_proved_path = last_proof_stands(supervisor, state);
  tsdp_path_roll(path, state, plan->inputs, rank_one_stages);
  if (tsdp_certify(&supervisor->certifier, path, TSDP_NEW_PLAN, proof)) return TSDP_CERTIFIED;

  tsdp_path_roll(path, state, supervisor->backup, supervisor->backup_steps);
  if (tsdp_certify(&supervisor->certifier, path, TSDP_OLD_PLAN, proof)) return TSDP_BACKUP;
  if (on_proved_path) {
    tsdp_path_roll(path, state, supervisor->backup, supervisor->backup_steps);
    *proof = supervisor->proof;
    proof->planned_steps = path->steps;
    tsdp_path_stop(path);
    proof->time = (float)path->steps * path->config->model.dt;
    return TSDP_BACKUP;
  }

  const tsdp_inputs offers[] = {{supervisor->backup, supervisor->backup_steps},
                                {plan->inputs, path->config->solver.stages}};
  proof->clearance = tsdp_evade(&supervisor->certifier, path, state, offers, 2);
  proof->planned_steps = 1;
  proof->time = 0.0f;
  return TSDP_EVADING;
}

/* The paper's Algorithm 2 decides what is flown. The full certificate decides only what it is called. */
static int choose_as_printed(tsdp_supervisor *supervisor, const float *state, const tsdp_solution *plan,
                             int rank_one_stages, tsdp_proof *proof) {
  tsdp_path *path = &supervisor->path;
  tsdp_path_roll(path, state, plan->inputs, rank_one_stages);
  const bool flies_plan = path->steps > 0;
  if (tsdp_certify(&supervisor->certifier, path, flies_plan ? TSDP_NEW_PLAN : TSDP_OLD_PLAN, proof))
    return flies_plan ? TSDP_CERTIFIED : TSDP_BACKUP;
  path->steps = proof->planned_steps = flies_plan;
  tsdp_path_stop(path);
  proof->clearance = proof->time = 0.0f;
  return TSDP_UNCHECKED;
}

void tsdp_supervisor_choose(tsdp_supervisor *supervisor, const float *state, const tsdp_solution *plan,
                            tsdp_result *result) {
  const tsdp_path *path = &supervisor->path;
  const tsdp_config *config = path->config;
  const int inputs = config->model.inputs, stages = config->solver.stages;
  const tsdp_rank_test rank = tsdp_test_rank(supervisor->certifier.world, plan, stages);
  tsdp_proof proof;
  result->status =
      (config->brake_and_hover ? choose_as_printed : choose_safely)(supervisor, state, plan, rank.stages, &proof);

  tsdp_supervisor_keep(supervisor, path->inputs + inputs, proof.planned_steps - 1);
  supervisor->proof = proof;
  supervisor->revision = supervisor->certifier.world->revision;

  result->steps = path->steps;
  result->planned_steps = proof.planned_steps;
  result->states = path->states;
  result->inputs = path->inputs;
  result->trace_gap = rank.trace_gap;
  result->lifted_margin = rank.lifted_margin;
  result->clearance = proof.clearance;
  result->certified_time = proof.time;
  result->iterations = plan->iterations;
  result->optimal =
      result->status == TSDP_CERTIFIED && proof.planned_steps == stages && is_global_optimum(path, plan, &rank);
}
