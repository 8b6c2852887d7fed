#include "tsdp_riccati.h"

#ifdef TSDP_HOST_LANES
#include "host/tsdp_dispatch.h"
enum { MAX_N = TSDP_MAX_LIFTED_BLOCK, MAX_M = TSDP_MAX_LIFTED_BLOCK };
#else
enum { MAX_N = TSDP_MAX_STATES, MAX_M = TSDP_MAX_INPUTS };
#endif

#define NOTHING (-0.0f) /* adding to this costs nothing */
enum { HELD_GAINS = 41 }; /* those of a block of four states and one input */

/* One independent block of a tsdp_riccati. */
typedef struct {
  int n, m;
  const int *rows;
  const float *gains;
} block;

TSDP_INLINE block first_block(const tsdp_riccati *cache) {
  return (block){cache->layout[0], cache->layout[1], cache->layout + 2, cache->gains};
}

/* The layout ends with an empty block, so this may be called on the last one. */
TSDP_INLINE block next_block(const tsdp_riccati *cache, block last) {
  const int size = last.n + last.m, *layout = last.rows + size;
  return (block){layout[0], layout[1], layout + 2, last.gains + size * size + cache->powers * last.n * last.n};
}

/* out += sign M in, where M's entry (i, j) lies at i down + j across. */
TSDP_OUT_OF_LINE void add_any_product(int rows, int columns, int down, int across, float sign, const float *matrix,
                                      const lanes *in, lanes *out) {
  int i = 0;
  /* Four rows at a time share the loads and the loop's overhead. */
  for (; i + 4 <= rows; i += 4) {
    lanes sums[4] = {splat(0.0f), splat(0.0f), splat(0.0f), splat(0.0f)};
    const float *column = matrix + i * down;
    for (int j = 0; j < columns; j++, column += across) {
      TSDP_UNROLL for (int row = 0; row < 4; row++) sums[row] += column[row * down] * in[j];
    }
    TSDP_UNROLL for (int row = 0; row < 4; row++) out[i + row] += sign * sums[row];
  }
  for (; i < rows; i++) {
    lanes sum = splat(0.0f);
    for (int j = 0; j < columns; j++) sum += matrix[i * down + j * across] * in[j];
    out[i] += sign * sum;
  }
}

/* out += sign M in, for a rows x columns M that is stored by rows or, if `transposed`, by columns. */
TSDP_INLINE void add_product(int rows, int columns, bool transposed, float sign, const float *matrix, const lanes *in,
                             lanes *out) {
  const int down = transposed ? 1 : columns, across = transposed ? rows : 1;
  if (!TSDP_IS_CONSTANT(rows)) {
    add_any_product(rows, columns, down, across, sign, matrix, in, out);
    return;
  }
  TSDP_UNROLL for (int j = 0; j < columns; j++) {
    TSDP_UNROLL for (int i = 0; i < rows; i++) out[i] += sign * (matrix[i * down + j * across] * in[j]);
  }
}

/* Solves v_k = F v_(k-1) + e_k within a group, or backward v_k = F' v_(k+1) + e_k, with e given in v.
 * Each round doubles how far a lane has heard from, so 16 stages take four rounds, and one takes none.
 * Only the first `count` lanes matter. */
TSDP_INLINE void propagate(int n, bool backward, int count, const float *powers, lanes *v) {
  TSDP_UNROLL for (int round = 0; round < TSDP_LANE_BITS; round++) {
    lanes heard[MAX_N];
    const int step = 1 << round;
    if (step >= count) break;
    TSDP_UNROLL for (int i = 0; i < n; i++)
      heard[i] = backward ? window(v[i], splat(0.0f), step) : window(splat(0.0f), v[i], TSDP_LANES - step);
    add_product(n, n, backward, 1.0f, powers + round * n * n, heard, v);
  }
}

/* A block's sweep, between two groups of stages. */
typedef struct {
  int stages;
  const float *b, *gain, *inverse, *drag, *closed;
  tsdp_cell *x[MAX_N], *u[MAX_M];
  lanes carry[MAX_N], kept[MAX_N];
} sweep;

TSDP_INLINE void begin_sweep(const int n, const int m, sweep *s, const int *rows, const float *gains, int stages,
                             tsdp_cell *cells) {
  const int last = stages / TSDP_LANES;
  lanes now[MAX_N], next[MAX_N];
  s->stages = stages;
  s->b = gains, s->gain = s->b + n * m, s->inverse = s->gain + m * n;
  s->drag = s->inverse + m * m, s->closed = s->drag + n * n;
  TSDP_UNROLL for (int i = 0; i < n; i++) s->x[i] = cells + rows[i] * (last + 1);
  TSDP_UNROLL for (int j = 0; j < m; j++) s->u[j] = cells + rows[n + j] * (last + 1);
  TSDP_UNROLL for (int i = 0; i < n; i++) {
    now[i] = only(stages_between(last, stages, stages), s->x[i][last].plan);
    next[i] = s->kept[i] = s->x[i][last].pull;
    s->carry[i] = splat(0.0f);
  }
  add_product(n, n, false, 1.0f, s->drag, now, next);
  TSDP_UNROLL for (int i = 0; i < n; i++) s->x[i][last].pull = next[i];
}

/* `now` is the costate of the stage after, and the inputs' rows take the feed-forward terms. */
TSDP_INLINE void sweep_back(const int n, const int m, sweep *s, int group) {
  lanes now[MAX_N], next[MAX_N], force[MAX_M], input[MAX_M];
  TSDP_UNROLL for (int i = 0; i < n; i++) next[i] = s->x[i][group].pull;
  TSDP_UNROLL for (int j = 0; j < m; j++) force[j] = s->u[j][group].pull, input[j] = splat(NOTHING);
  add_product(n, m, true, -1.0f, s->gain, force, next);
  TSDP_UNROLL for (int i = 0; i < n; i++) now[i] = window(next[i], s->carry[i], 1);
  propagate(n, true, s->stages - group * TSDP_LANES, s->closed, now);
  add_product(n, n, true, 1.0f, s->closed, now, next);
  add_product(m, n, true, 1.0f, s->b, now, force);
  add_product(m, m, false, 1.0f, s->inverse, force, input);
  TSDP_UNROLL for (int i = 0; i < n; i++) s->carry[i] = next[i];
  TSDP_UNROLL for (int j = 0; j < m; j++) s->u[j][group].plan = input[j];
}

TSDP_INLINE void turn_sweep(const int n, sweep *s) {
  TSDP_UNROLL for (int i = 0; i < n; i++) {
    s->x[i][s->stages / TSDP_LANES].pull = s->kept[i];
    s->carry[i] = splat(TSDP_AT(s->x[i], 0, plan));
  }
}

/* `now` is the state. */
TSDP_INLINE void sweep_forward(const int n, const int m, sweep *s, int group) {
  lanes now[MAX_N], next[MAX_N], input[MAX_M];
  TSDP_UNROLL for (int i = 0; i < n; i++) next[i] = splat(NOTHING);
  TSDP_UNROLL for (int j = 0; j < m; j++) input[j] = s->u[j][group].plan;
  add_product(n, m, false, 1.0f, s->b, input, next);
  TSDP_UNROLL for (int i = 0; i < n; i++) now[i] = window(s->carry[i], next[i], TSDP_LANES - 1);
  propagate(n, false, s->stages + 1 - group * TSDP_LANES, s->closed, now);
  add_product(n, n, false, 1.0f, s->closed, now, next);
  add_product(m, n, false, -1.0f, s->gain, now, input);
  TSDP_UNROLL for (int i = 0; i < n; i++) s->x[i][group].plan = now[i], s->carry[i] = next[i];
  TSDP_UNROLL for (int j = 0; j < m; j++) s->u[j][group].plan = input[j];
}

/* Inlined with constant sizes, the loops unroll and the gains stay in registers. */
TSDP_INLINE void sweep_block(const int n, const int m, const int *restrict rows, const float *restrict gains,
                             int stages, tsdp_cell *restrict cells) {
  float held[HELD_GAINS];
  const int count = (n + m) * (n + m) + n * n, last = stages / TSDP_LANES;
  if (TSDP_LANES == 1 && TSDP_IS_CONSTANT(n) && count <= HELD_GAINS) {
    TSDP_UNROLL_FULLY for (int i = 0; i < count; i++) held[i] = gains[i]; /* or -Os would load them at each stage */
    gains = held;
  }
  sweep s;
  begin_sweep(n, m, &s, rows, gains, stages, cells);
  for (int group = last; group >= 0; group--) sweep_back(n, m, &s, group);
  turn_sweep(n, &s);
  for (int group = 0; group <= last; group++) sweep_forward(n, m, &s, group);
}

#if TSDP_LANES > 1
/* A scan waits on its own results. Axes that take turns fill those waits with each other's work. */
TSDP_INLINE void sweep_in_turn(const int axes, const int n, const tsdp_riccati *cache, int stages, tsdp_cell *cells) {
  const int last = stages / TSDP_LANES;
  sweep s[3];
  block at = first_block(cache);
  TSDP_UNROLL for (int i = 0; i < axes; i++, at = next_block(cache, at))
    begin_sweep(n, 1, &s[i], at.rows, at.gains, stages, cells);
  for (int group = last; group >= 0; group--) {
    TSDP_UNROLL for (int i = 0; i < axes; i++) sweep_back(n, 1, &s[i], group);
  }
  TSDP_UNROLL for (int i = 0; i < axes; i++) turn_sweep(n, &s[i]);
  for (int group = 0; group <= last; group++) {
    TSDP_UNROLL for (int i = 0; i < axes; i++) sweep_forward(n, 1, &s[i], group);
  }
}

/* False unless the blocks are two or three, each of n states and one input. */
TSDP_INLINE bool sweep_point_mass(const int n, const tsdp_riccati *cache, int stages, tsdp_cell *cells) {
  const int *layout = cache->layout;
  int axes = 0;
  for (; layout[0] == n && layout[1] == 1; layout += n + 3) axes++;
  if (layout[0] + layout[1] > 0 || axes < 2 || axes > 3) return false;
  if (axes == 2) sweep_in_turn(2, n, cache, stages, cells);
  else sweep_in_turn(3, n, cache, stages, cells);
  return true;
}
#endif

void tsdp_riccati_sweep(const tsdp_riccati *cache, int stages, const bool *resting, tsdp_cell *cells) {
#if TSDP_LANES > 1
  /* To sweep a resting block again would change nothing. */
  if (sweep_point_mass(2, cache, stages, cells) || sweep_point_mass(3, cache, stages, cells)) return;
#endif
  for (block at = first_block(cache); at.n + at.m; at = next_block(cache, at)) {
    if (resting && resting[at.rows[0]]) continue;
    /* An axis of a point mass, without a jerk limit and with one, and a level axis of a quadrotor. */
    if (at.n == 2 && at.m == 1) sweep_block(2, 1, at.rows, at.gains, stages, cells);
    else if (at.n == 3 && at.m == 1) sweep_block(3, 1, at.rows, at.gains, stages, cells);
    else if (at.n == 4 && at.m == 1) sweep_block(4, 1, at.rows, at.gains, stages, cells);
#if TSDP_LANES > 1
    /* A point mass's second moments within an axis, and between two. */
    else if (at.n == 3 && at.m == 3) sweep_block(3, 3, at.rows, at.gains, stages, cells);
    else if (at.n == 4 && at.m == 5) sweep_block(4, 5, at.rows, at.gains, stages, cells);
#endif
    else sweep_block(at.n, at.m, at.rows, at.gains, stages, cells);
  }
}

static bool can_rest(const tsdp_solver *solver, block at) {
  for (int i = 0; i < at.n + at.m; i++)
    if (solver->stirred[at.rows[i]] || tsdp_is_position(solver->model, at.rows[i])) return false;
  return true;
}

void tsdp_riccati_rest(tsdp_solver *solver) {
  const tsdp_riccati *cache = &solver->config->tracking;
  for (block at = first_block(cache); at.n + at.m; at = next_block(cache, at)) {
    const bool rests = can_rest(solver, at);
    for (int i = 0; i < at.n + at.m; i++) solver->resting[at.rows[i]] = rests;
  }
}

static int first_saturated_stage(block at, int stages, const float *low, const float *high, const tsdp_cell *cells) {
  int first = stages;
  for (int j = 0; j < at.m; j++) {
    const int row = at.rows[at.n + j];
    const tsdp_cell *input = cells + row * (stages / TSDP_LANES + 1);
    const float least = low[row], most = high[row];
    for (int group = 0; group * TSDP_LANES < first; group++) {
      const lane_mask live = stages_between(group, 0, stages - 1);
      if (any(live & (input[group].plan < least)) || any(live & (input[group].plan > most))) first = group * TSDP_LANES;
    }
  }
  return first;
}

TSDP_INLINE void saturate_block(const int n, const int m, block at, int stages, const float *low, const float *high,
                                tsdp_cell *cells) {
  const int groups = stages / TSDP_LANES + 1, *x = at.rows, *u = x + n;
  const float *b = at.gains, *gain = b + n * m, *closed = b + (n + m) * (n + m);
  float error[TSDP_MAX_STATES], next[TSDP_MAX_STATES];
  TSDP_UNROLL for (int i = 0; i < n; i++) error[i] = 0.0f;
  for (int k = first_saturated_stage(at, stages, low, high, cells); k < stages; k++) {
    TSDP_UNROLL for (int i = 0; i < n; i++) {
      next[i] = -0.0f;
      TSDP_UNROLL for (int j = 0; j < n; j++) next[i] += closed[i * n + j] * error[j];
    }
    TSDP_UNROLL for (int j = 0; j < m; j++) {
      float wanted = TSDP_AT(cells + u[j] * groups, k, plan);
      TSDP_UNROLL for (int i = 0; i < n; i++) wanted -= gain[j * n + i] * error[i];
      const float allowed = clamp(wanted, low[u[j]], high[u[j]]);
      TSDP_AT(cells + u[j] * groups, k, plan) = allowed;
      TSDP_UNROLL for (int i = 0; i < n; i++) next[i] += b[i * m + j] * (allowed - wanted);
    }
    TSDP_UNROLL for (int i = 0; i < n; i++) TSDP_AT(cells + x[i] * groups, k + 1, plan) += error[i] = next[i];
  }
}

void tsdp_riccati_saturate(const tsdp_riccati *cache, int stages, const float *low, const float *high,
                           tsdp_cell *cells) {
  for (block at = first_block(cache); at.n + at.m; at = next_block(cache, at)) {
    if (at.n == 2 && at.m == 1) saturate_block(2, 1, at, stages, low, high, cells);
    else if (at.n == 3 && at.m == 1) saturate_block(3, 1, at, stages, low, high, cells);
    else saturate_block(at.n, at.m, at, stages, low, high, cells);
  }
}
