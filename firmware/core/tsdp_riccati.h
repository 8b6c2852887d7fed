/* ADMM's primal step: an LQ problem solved by two sweeps with cached gains. */
#ifndef TSDP_RICCATI_H
#define TSDP_RICCATI_H

#include "tsdp_admm.h"

/* Minimises w'Hw / 2 - pull'w over the trajectories w that start at the states in the plan's first
 * column, and writes the result to the plan. Its last states are read too, for the proximal term. */
void tsdp_riccati_sweep(const tsdp_riccati *cache, int stages, tsdp_cell *cells);

/* Clips the plan's inputs to their boxes, and steers back to the plan afterwards. */
void tsdp_riccati_saturate(const tsdp_riccati *cache, int stages, const float *low, const float *high,
                           tsdp_cell *cells);

#endif
