/* What the solver's files share. Private to the solver.
 *
 * Trajectories are tables with a row for each variable (the states, then the inputs) and a column
 * for each stage, so that work on all stages runs along a row. Column k holds x_k and u_k. */
#ifndef TSDP_ADMM_H
#define TSDP_ADMM_H

#include "tsdp_solver.h"

#if defined(__GNUC__)
#define TSDP_INLINE static inline __attribute__((always_inline))
#define TSDP_UNROLL _Pragma("GCC unroll 5")
#else
#define TSDP_INLINE static inline
#define TSDP_UNROLL
#endif

/* The reduced cone's state at one stage. */
typedef struct {
  float anchor[3];     /* where the keep-outs were last screened */
  float room_squared;  /* within this of the anchor, only the watched ones can be touched */
  uint32_t watched;    /* a bit for each keep-out */
  float fence_push[3]; /* the fence's share of the last projection */
  float gap;           /* tr(Xp) - |p|^2 */
} tsdp_stage_cone;

struct tsdp_solver {
  const tsdp_model *model;
  const tsdp_solver_config *config;
  int rows, stride;
  float *origin;     /* subtracted from the states, so that far-off coordinates cost no digits */
  float *low, *high; /* each row's box, from the origin */
  float *plan;       /* the primal iterate, which obeys the dynamics */
  float *slack;      /* its copy, which obeys the constraints */
  float *dual;       /* scaled by the row's penalty; all that one solve hands to the next */
  float *tracking_pull, *pull; /* minus the linear cost: the reference's, and with the penalties' */
  tsdp_stage_cone *cones;
  float *multipliers; /* N rows of max_keepouts, scaled by the position's penalty */
  float aside[3];     /* moves the point at which the gap penalty is taken */
  bool penalised;
  float *states, *inputs, *trace_gaps;
};

TSDP_INLINE float tsdp_clamp(float value, float low, float high) {
  const float raised = value < low ? low : value;
  return raised > high ? high : raised;
}

#endif
