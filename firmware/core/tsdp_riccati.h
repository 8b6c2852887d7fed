/* ADMM's primal step: an LQ problem solved by two sweeps with cached gains. */
#ifndef TSDP_RICCATI_H
#define TSDP_RICCATI_H

#include "tsdp_admm.h"

/* One independent block of a tsdp_riccati. */
typedef struct {
  int n, m;
  const int *rows;
  const float *gains;
} tsdp_block;

TSDP_INLINE tsdp_block tsdp_first_block(const tsdp_riccati *cache) {
  return (tsdp_block){cache->layout[0], cache->layout[1], cache->layout + 2, cache->gains};
}

/* The layout ends with an empty block, so this may be called on the last one. */
TSDP_INLINE tsdp_block tsdp_next_block(tsdp_block block) {
  const int size = block.n + block.m;
  const int *layout = block.rows + size;
  const float *gains = block.gains + size * size + block.n * block.n;
  return (tsdp_block){layout[0], layout[1], layout + 2, gains};
}

/* Minimises w'Hw / 2 - pull'w over the trajectories w that start at the states in `plan`'s first
 * column, and writes the result to `plan`. Its last states are read too, for the proximal term. */
void tsdp_riccati_sweep(const tsdp_riccati *cache, int stages, int stride, const float *pull,
                        float *plan);

/* Clips the plan's inputs to their boxes, and steers back to the plan afterwards. */
void tsdp_riccati_saturate(const tsdp_riccati *cache, int stages, int stride, const float *low,
                           const float *high, float *plan);

#endif
