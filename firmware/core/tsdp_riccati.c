#include "tsdp_riccati.h"

#define MAX_N TSDP_MAX_STATES
#define MAX_M TSDP_MAX_INPUTS

/* Inlined with constant sizes, the loops unroll and the gains stay in registers. */
TSDP_INLINE void sweep_block(const int n, const int m, tsdp_block block, int stages, int stride,
                             const float *restrict pull, float *restrict plan) {
  const float *restrict closed = block.gains, *restrict b = closed + n * n;
  const float *restrict gain = b + n * m, *restrict inverse = gain + m * n;
  const float *restrict drag = inverse + m * m;
  const int *restrict x = block.rows, *restrict u = x + n;
  float now[MAX_N], next[MAX_N], force[MAX_M];

  TSDP_UNROLL for (int i = 0; i < n; i++) {
    now[i] = pull[x[i] * stride + stages];
    TSDP_UNROLL for (int j = 0; j < n; j++) now[i] += drag[i * n + j] * plan[x[j] * stride + stages];
  }
  /* Backward: `now` is the costate, and the inputs' rows take the feed-forward terms. */
  for (int k = stages - 1; k >= 0; k--) {
    TSDP_UNROLL for (int i = 0; i < n; i++) next[i] = pull[x[i] * stride + k];
    TSDP_UNROLL for (int j = 0; j < m; j++) {
      force[j] = pull[u[j] * stride + k];
      TSDP_UNROLL for (int i = 0; i < n; i++) next[i] -= gain[j * n + i] * force[j];
      TSDP_UNROLL for (int i = 0; i < n; i++) force[j] += b[i * m + j] * now[i];
    }
    TSDP_UNROLL for (int i = 0; i < m; i++) {
      float sum = inverse[i * m] * force[0];
      TSDP_UNROLL for (int j = 1; j < m; j++) sum += inverse[i * m + j] * force[j];
      plan[u[i] * stride + k] = sum;
    }
    TSDP_UNROLL for (int j = 0; j < n; j++) {
      TSDP_UNROLL for (int i = 0; i < n; i++) next[i] += closed[j * n + i] * now[j];
    }
    TSDP_UNROLL for (int i = 0; i < n; i++) now[i] = next[i];
  }
  /* Forward: `now` is the state. */
  TSDP_UNROLL for (int i = 0; i < n; i++) now[i] = plan[x[i] * stride];
  for (int k = 0; k < stages; k++) {
    TSDP_UNROLL for (int i = 0; i < n; i++) next[i] = -0.0f; /* adding to this costs nothing */
    TSDP_UNROLL for (int j = 0; j < m; j++) {
      float input = plan[u[j] * stride + k];
      TSDP_UNROLL for (int i = 0; i < n; i++) next[i] += b[i * m + j] * input;
      TSDP_UNROLL for (int i = 0; i < n; i++) input -= gain[j * n + i] * now[i];
      plan[u[j] * stride + k] = input;
    }
    TSDP_UNROLL for (int j = 0; j < n; j++) {
      TSDP_UNROLL for (int i = 0; i < n; i++) next[i] += closed[i * n + j] * now[j];
    }
    TSDP_UNROLL for (int i = 0; i < n; i++) plan[x[i] * stride + k + 1] = now[i] = next[i];
  }
}

void tsdp_riccati_sweep(const tsdp_riccati *cache, int stages, int stride, const float *pull,
                        float *plan) {
  for (tsdp_block block = tsdp_first_block(cache); block.n + block.m; block = tsdp_next_block(block)) {
    if (block.n == 2 && block.m == 1) sweep_block(2, 1, block, stages, stride, pull, plan);
    else sweep_block(block.n, block.m, block, stages, stride, pull, plan);
  }
}

static int first_saturated_stage(tsdp_block block, int stages, int stride, const float *low,
                                 const float *high, const float *plan) {
  for (int j = 0; j < block.m; j++) {
    const int row = block.rows[block.n + j];
    for (int k = 0; k < stages; k++)
      if (plan[row * stride + k] < low[row] || plan[row * stride + k] > high[row]) stages = k;
  }
  return stages;
}

void tsdp_riccati_saturate(const tsdp_riccati *cache, int stages, int stride, const float *low,
                           const float *high, float *plan) {
  for (tsdp_block block = tsdp_first_block(cache); block.n + block.m; block = tsdp_next_block(block)) {
    const int n = block.n, m = block.m, *x = block.rows, *u = x + n;
    const float *closed = block.gains, *b = closed + n * n, *gain = b + n * m;
    float error[MAX_N], next[MAX_N], cut[MAX_M];
    for (int i = 0; i < n; i++) error[i] = 0.0f;
    for (int k = first_saturated_stage(block, stages, stride, low, high, plan); k < stages; k++) {
      for (int j = 0; j < m; j++) {
        float wanted = plan[u[j] * stride + k];
        for (int i = 0; i < n; i++) wanted -= gain[j * n + i] * error[i];
        plan[u[j] * stride + k] = tsdp_clamp(wanted, low[u[j]], high[u[j]]);
        cut[j] = plan[u[j] * stride + k] - wanted;
      }
      for (int i = 0; i < n; i++) {
        next[i] = 0.0f;
        for (int j = 0; j < n; j++) next[i] += closed[i * n + j] * error[j];
        for (int j = 0; j < m; j++) next[i] += b[i * m + j] * cut[j];
      }
      for (int i = 0; i < n; i++) plan[x[i] * stride + k + 1] += error[i] = next[i];
    }
  }
}
