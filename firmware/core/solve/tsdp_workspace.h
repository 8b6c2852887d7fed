/* The solver's workspace, and the arithmetic on one of its cells. Private to the solver.
 *
 * A trajectory is a table with a row for each variable (the states, then the inputs) and a column for each
 * stage. Column k holds x_k and u_k. A row is cut into groups of TSDP_LANES stages, one cell each. */
#ifndef TSDP_WORKSPACE_H
#define TSDP_WORKSPACE_H

#include "tsdp_lanes.h"
/* After the above, which may rename what this declares. */
#include "tsdp_solver.h"

typedef struct {
  lanes plan;     /* the primal iterate, which obeys the dynamics */
  lanes slack;    /* its copy, which obeys the constraints */
  lanes dual;     /* scaled by the row's penalty; all that one solve hands to the next */
  lanes tracking; /* minus the linear cost */
  lanes pull;     /* the same with the penalties' share; zero where there is no variable */
} tsdp_cell;

#if TSDP_LANES == 1
typedef tsdp_keepout tsdp_keepouts;
#else
typedef struct {
  lanes center[3], shape[6], radius;
} tsdp_keepouts;
#endif

/* The reduced cone's state for a group of stages. */
typedef struct {
  lanes anchor[3];     /* where the keep-outs were last screened */
  lanes room_squared;  /* within this of the anchor, only the watched ones can be touched */
  lane_bits watched;   /* a bit for each keep-out */
  lanes fence_push[3]; /* the fence's share of the last projection */
  lanes gap;           /* tr(Xp) - |p|^2 */
  lanes gap_step;      /* how far it opens for a unit of multiplier beyond its price */
  const tsdp_keepouts *keepouts;
  int count;
} tsdp_stage_cones;

struct tsdp_solver {
  const tsdp_model *model;
  const tsdp_solver_config *config;
  int rows, groups;
  float origin[3];   /* subtracted from the positions, so that far-off coordinates cost no digits */
  float *offsets;    /* the origin as a state */
  float *low, *high; /* each row's box, from the origin */
  float top_speed;   /* the problem's */
  tsdp_cell *cells;
  tsdp_stage_cones *cones;
  tsdp_keepouts *keepouts; /* the problem's, a lane for each stage; a single lane reads them in place */
  lanes *multipliers;      /* max_keepouts for each group, scaled by the position's penalty */
  float aside[3];          /* moves the point at which the gap penalty is taken */
  bool *stirred;           /* rows whose box left a residual in the last iteration */
  bool *resting;           /* rows that are at their optimum already, and are left out of the iterations */
  float stiffness;         /* multiplies every penalty; 1 between solves */
  lanes *strongest;        /* the largest sum of a stage's multipliers, for each lane */
  float *states, *inputs, *trace_gaps;
};

/* A zeroed piece, aligned for `lanes`. */
TSDP_INLINE void *tsdp_take_lanes(tsdp_arena *arena, int count, size_t size) {
  unsigned char *piece = tsdp_arena_take(arena, (size_t)count * size + sizeof(lanes) - sizeof(float));
  return piece ? piece + (0u - (uintptr_t)piece) % sizeof(lanes) : NULL;
}

/* A state is free from stage 1 to N, and an input from 0 to N - 1. */
TSDP_INLINE int tsdp_first_stage(const tsdp_solver *solver, int row) { return row < solver->model->states; }

TSDP_INLINE bool tsdp_is_position(const tsdp_model *model, int row) {
  return row == model->position[0] || row == model->position[1] || (model->dimension == 3 && row == model->position[2]);
}

TSDP_INLINE bool tsdp_is_velocity(const tsdp_model *model, int row) {
  return row == model->velocity[0] || row == model->velocity[1] || (model->dimension == 3 && row == model->velocity[2]);
}

/* The point that the slack step projects: the over-relaxed plan plus the dual. */
TSDP_INLINE lanes tsdp_target(const tsdp_cell *cell, float relaxation) {
  return cell->slack + relaxation * (cell->plan - cell->slack) + cell->dual;
}

/* The dual step, and the next linear cost. Returns the squared primal and dual residuals. */
TSDP_INLINE lanes tsdp_settle(tsdp_cell *cell, lane_mask live, lanes target, lanes slack, float penalty) {
  const lanes primal = cell->plan - slack, change = slack - cell->slack, dual = only(live, target - slack);
  cell->slack = slack;
  cell->dual = dual;
  cell->pull = only(live, cell->tracking + penalty * (slack - dual));
  return only(live, primal * primal + change * change);
}

/* The squared distance of `point` from the keep-outs' centres in E's metric. `normal` takes E (point - center). */
TSDP_INLINE lanes tsdp_reach_squared(int dimension, const tsdp_keepouts *keepouts, const float origin[3],
                                     const lanes point[3], lanes normal[3]) {
  const lanes *e = keepouts->shape, *center = keepouts->center;
  const lanes x = point[0] - (center[0] - origin[0]), y = point[1] - (center[1] - origin[1]);
  normal[0] = e[0] * x + e[3] * y;
  normal[1] = e[3] * x + e[1] * y;
  if (dimension == 2) return lanes_abs(x * normal[0] + y * normal[1]);
  const lanes z = point[2] - (center[2] - origin[2]);
  normal[0] += e[4] * z;
  normal[1] += e[5] * z;
  normal[2] = e[4] * x + e[5] * y + e[2] * z;
  return lanes_abs(x * normal[0] + y * normal[1] + z * normal[2]);
}

#endif
