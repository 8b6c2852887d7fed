/* Fatrop's callbacks. Its vectors are [u; x], its matrices are transposed, and stage 0 has no state to solve for. */
#include "fatrop_task.h"

#include <fatrop/ocp/OCPCInterface.h>
#include <math.h>
#include <stddef.h>

#define MOST_ROWS 64
typedef struct blasfeo_dmat matrix;
typedef const double *vector;

static int horizon(void *task) { return ((fatrop_task *)task)->stages + 1; }
static int states_at(int k, void *task) { return k > 0 ? ((fatrop_task *)task)->states : 0; }
static int inputs_at(int k, void *task) { return k + 1 < horizon(task) ? ((fatrop_task *)task)->inputs : 0; }
static int no_equalities(int k, void *task) { return 0; }
static int width(const fatrop_task *task) { return task->states + task->inputs; }
static int size_at(int k, void *task) { return states_at(k, task) + inputs_at(k, task); }

/* Our row for Fatrop's variable i. */
static int row_of(fatrop_task *task, int k, int i) {
  return i < inputs_at(k, task) ? task->states + i : i - inputs_at(k, task);
}

static double value_of(const fatrop_task *task, int k, int row, vector u, vector x) {
  if (row >= task->states) return u[row - task->states];
  return k > 0 ? x[row] : task->reference[row];
}

static int limited_variables(fatrop_task *task, int k, int *variables) {
  int count = 0;
  for (int i = 0; i < size_at(k, task); i++) {
    const int at = k * width(task) + row_of(task, k, i);
    if (isfinite(task->low[at]) || isfinite(task->high[at])) variables[count++] = i;
  }
  return count;
}

static int limits_speed(const fatrop_task *task, int k) { return k > 0 && isfinite(task->top_speeds[k]); }

/* The keep-outs, then the boxes, then the top speed. */
static int inequalities_at(int k, void *task) {
  int variables[MOST_ROWS];
  return ((fatrop_task *)task)->counts[k] + limited_variables(task, k, variables) + limits_speed(task, k);
}

static double cost(fatrop_task *task, int k, vector u, vector x, double *gradient) {
  const double *reference = task->reference + k * width(task);
  double sum = 0;
  for (int i = 0; i < size_at(k, task); i++) {
    const int row = row_of(task, k, i);
    const double error = value_of(task, k, row, u, x) - reference[row];
    gradient[i] = k < task->stages ? 2 * task->weights[row] * error : 0;
    for (int j = 0; k == task->stages && j < task->states; j++)
      gradient[i] += 2 * task->terminal[row * task->states + j] * (x[j] - reference[j]);
    sum += gradient[i] * error / 2;
  }
  return sum;
}

#define UNUSED vector stage_parameters, vector parameters

typedef const struct FatropOcpCDims *layout;

/* These two take all stages at once, and say so by returning 1. */
static int objective(double scale, vector all, UNUSED, double *out, layout at, void *task) {
  double gradient[MOST_ROWS];
  *out = 0;
  for (int k = 0; k < at->K; k++)
    *out += scale * cost(task, k, all + at->ux_offs[k], all + at->ux_offs[k] + at->nu[k], gradient);
  return 1;
}

static int objective_gradient(double scale, vector all, UNUSED, double *out, layout at, void *task) {
  for (int k = 0; k < at->K; k++) {
    cost(task, k, all + at->ux_offs[k], all + at->ux_offs[k] + at->nu[k], out + at->ux_offs[k]);
    for (int i = 0; i < size_at(k, task); i++) out[at->ux_offs[k] + i] *= scale;
  }
  return 1;
}

/* These ask for the callbacks that take one stage. */
static int hessians(double scale, vector all, vector duals, UNUSED, matrix *out, layout at, void *task) { return 0; }
static int gradients(vector all, UNUSED, matrix *a, matrix *b, matrix *c, layout at, void *task) { return 0; }
static int violations(vector all, UNUSED, double *out, layout at, void *task) { return 0; }

static int defects(vector next, vector u, vector x, UNUSED, double *out, int k, void *data) {
  const fatrop_task *task = data;
  for (int i = 0; i < task->states; i++) {
    out[i] = -next[i];
    for (int j = 0; j < width(task); j++) out[i] += task->dynamics[i * width(task) + j] * value_of(task, k, j, u, x);
  }
  return 0;
}

static int dynamics(vector next, vector u, vector x, UNUSED, matrix *out, int k, void *data) {
  fatrop_task *task = data;
  for (int i = 0; i < size_at(k, task); i++)
    for (int j = 0; j < task->states; j++)
      BLASFEO_DMATEL(out, i, j) = task->dynamics[j * width(task) + row_of(task, k, i)];
  return 0;
}

/* Returns (p - c)'E(p - c) - r^2 for keep-out j, and its gradient in p. */
static double margin(const fatrop_task *task, int k, int j, vector x, double gradient[3]) {
  const keepout *it = &task->keepouts[k * task->most_keepouts + j];
  double sum = -it->radius * it->radius;
  for (int a = 0; a < task->dimension; a++) {
    gradient[a] = 0;
    for (int b = 0; b < task->dimension; b++) gradient[a] += 2 * it->shape[a][b] * (x[task->position[b]] - it->center[b]);
    sum += gradient[a] * (x[task->position[a]] - it->center[a]) / 2;
  }
  return sum;
}

static int inequalities(vector u, vector x, UNUSED, double *out, int k, void *data) {
  fatrop_task *task = data;
  int variables[MOST_ROWS];
  double gradient[3];
  const int count = limited_variables(task, k, variables);
  for (int j = 0; j < task->counts[k]; j++) *out++ = margin(task, k, j, x, gradient);
  for (int j = 0; j < count; j++) *out++ = value_of(task, k, row_of(task, k, variables[j]), u, x);
  if (!limits_speed(task, k)) return 0;
  *out = 0;
  for (int a = 0; a < task->dimension; a++) *out += x[task->velocity[a]] * x[task->velocity[a]];
  return 0;
}

static int inequality_bounds(double *low, double *high, int k, void *data) {
  fatrop_task *task = data;
  int variables[MOST_ROWS];
  const int count = limited_variables(task, k, variables);
  for (int j = 0; j < task->counts[k]; j++) *low++ = 0, *high++ = INFINITY;
  for (int j = 0; j < count; j++) {
    const int at = k * width(task) + row_of(task, k, variables[j]);
    *low++ = task->low[at], *high++ = task->high[at];
  }
  if (limits_speed(task, k)) *low = -INFINITY, *high = task->top_speeds[k] * task->top_speeds[k];
  return 0;
}

static int inequality_gradients(vector u, vector x, UNUSED, matrix *out, int k, void *data) {
  fatrop_task *task = data;
  int variables[MOST_ROWS];
  double gradient[3];
  const int count = limited_variables(task, k, variables);
  blasfeo_dgese(out->m, out->n, 0, out, 0, 0);
  for (int j = 0; j < task->counts[k]; j++) {
    margin(task, k, j, x, gradient);
    for (int a = 0; a < task->dimension; a++) BLASFEO_DMATEL(out, inputs_at(k, task) + task->position[a], j) = gradient[a];
  }
  for (int j = 0; j < count; j++) BLASFEO_DMATEL(out, variables[j], task->counts[k] + j) = 1;
  for (int a = 0; a < task->dimension && limits_speed(task, k); a++)
    BLASFEO_DMATEL(out, inputs_at(k, task) + task->velocity[a], task->counts[k] + count) = 2 * x[task->velocity[a]];
  return 0;
}

static int hessian(vector scale, vector u, vector x, vector costates, vector equality_multipliers, vector multipliers,
                   UNUSED, matrix *out, int k, void *data) {
  fatrop_task *task = data;
  const int first = inputs_at(k, task), *position = task->position;
  blasfeo_dgese(out->m, out->n, 0, out, 0, 0);
  for (int i = 0; i < size_at(k, task); i++) {
    BLASFEO_DMATEL(out, i, i) = 2 * *scale * task->weights[row_of(task, k, i)];
    for (int j = 0; k == task->stages && j < task->states; j++)
      BLASFEO_DMATEL(out, i, j) = 2 * *scale * task->terminal[i * task->states + j];
  }
  for (int j = 0; j < task->counts[k]; j++)
    for (int a = 0; a < task->dimension; a++)
      for (int b = 0; b < task->dimension; b++)
        BLASFEO_DMATEL(out, first + position[a], first + position[b]) +=
            2 * multipliers[j] * task->keepouts[k * task->most_keepouts + j].shape[a][b];
  for (int a = 0; a < task->dimension && limits_speed(task, k); a++)
    BLASFEO_DMATEL(out, first + task->velocity[a], first + task->velocity[a]) +=
        2 * multipliers[inequalities_at(k, task) - 1];
  return 0;
}

static int guess_states(double *x, int k, void *data) {
  fatrop_task *task = data;
  for (int i = 0; i < states_at(k, task); i++) x[i] = task->plan[k * width(task) + i];
  return 0;
}

static int guess_inputs(double *u, int k, void *data) {
  fatrop_task *task = data;
  for (int i = 0; i < inputs_at(k, task); i++) u[i] = task->plan[k * width(task) + task->states + i];
  return 0;
}

static void write_nothing(const char *text, int length) {}
static void flush_nothing(void) {}

double solve_task(fatrop_task *task, int option_count, char *const *names, const double *values) {
  struct FatropOcpCInterface callbacks = {
      .get_nx = states_at, .get_nu = inputs_at, .get_ng = no_equalities, .get_ng_ineq = inequalities_at,
      .get_horizon_length = horizon, .eval_BAbt = dynamics, .eval_RSQrqt = hessian,
      .eval_Ggt_ineq = inequality_gradients, .eval_b = defects, .eval_gineq = inequalities,
      .full_eval_obj_grad = objective_gradient, .full_eval_obj = objective, .full_eval_lag_hess = hessians,
      .full_eval_constr_jac = gradients, .full_eval_contr_viol = violations, .get_bounds = inequality_bounds,
      .get_initial_xk = guess_states, .get_initial_uk = guess_inputs, .user_data = task};
  struct FatropOcpCSolver *solver = fatrop_ocp_c_create(&callbacks, write_nothing, flush_nothing);
  for (int i = 0; i < option_count; i++) {
    const int type = fatrop_ocp_c_option_type(names[i]);
    if (type == 0) fatrop_ocp_c_set_option_double(solver, names[i], values[i]);
    if (type == 1) fatrop_ocp_c_set_option_int(solver, names[i], (int)values[i]);
    if (type == 2) fatrop_ocp_c_set_option_bool(solver, names[i], (int)values[i]);
    if (type < 0) return fatrop_ocp_c_destroy(solver), -1;
  }
  /* The first run brings its fresh memory into the cache. */
  fatrop_ocp_c_solve(solver);
  const int failed = fatrop_ocp_c_solve(solver);
  const struct FatropOcpCStats stats = *fatrop_ocp_c_get_stats(solver);
  const double *found = fatrop_ocp_c_get_primal(solver)->pa;
  for (int k = 0; k <= task->stages; k++)
    for (int i = 0; i < size_at(k, task); i++) task->plan[k * width(task) + row_of(task, k, i)] = *found++;
  fatrop_ocp_c_destroy(solver);
  task->iterations = stats.iterations_count;
  const double called = stats.eval_hess_time + stats.eval_jac_time + stats.eval_cv_time + stats.eval_grad_time;
  return failed ? -1 : stats.time_total - called - stats.eval_obj_time;
}
