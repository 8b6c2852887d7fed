/* Cached-Riccati ADMM for MPC with lifted keep-out constraints. */
#ifndef TSDP_SOLVER_H
#define TSDP_SOLVER_H

#include <stdbool.h>
#include <stdint.h>

#include "tsdp_arena.h"
#include "tsdp_model.h"

/* The constraint (p - center)' E (p - center) >= radius^2. E's largest eigenvalue is 1. */
typedef struct {
  float center[3];
  float shape[6]; /* E as xx, yy, zz, xy, xz, yz; a planar model ignores the z entries */
  float radius;
} tsdp_keepout;

/* Steady Riccati gains, for each block of the dynamics that touches no other. With F = A - BK, a block's
 * gains are B, K, (R + B'PB)^-1, the last state's proximal weight, and then F, F^2, F^4 and so on. */
typedef struct {
  const int *layout; /* for each: its n states and m inputs, then their n + m rows; at the end 0, 0 */
  const float *gains;
  int powers; /* how many of F's follow: enough for the widest vectors in use */
} tsdp_riccati;

/* The moment matrix [1 w'; w W] for a choice w of the states and inputs, the positions first.
 * Its rows in `cache` are the states, the inputs, and then svec W with each of w divided by its scale. */
typedef struct {
  int size; /* of w; 0 leaves the solver with rank-1 plans and the reduced cone, as on the vehicle */
  const int *variables;
  const float *scales;
  const float *priced, *last_priced; /* the parts of `weights` and `terminal` that are linear in W */
  const float *prices, *last_prices; /* the same, over svec W */
  float cone_penalty, spread_penalty;
  float least_length; /* in the corner, on top of the unconstrained plan's deepest cut into a keep-out */
  tsdp_riccati cache;
} tsdp_lift;

/* Vectors hold the states and then the inputs. */
typedef struct {
  int stages;       /* N: the plan has N inputs and N + 1 states */
  int max_keepouts; /* per stage */
  int max_iterations; /* for each form of ADMM that a solve runs */
  float tolerance; /* on the residuals, in metres */
  float relaxation;
  const float *weights;   /* the diagonals of Q and R */
  const float *terminal;  /* states x states: the weight on the last state */
  const float *penalties; /* equal for the positions; zero for a variable with no constraint */
  float gap_weight;       /* what the lifted cost charges for the trace gap */
  float gap_penalty;      /* what may be charged on top of that, to close it */
  tsdp_riccati tracking;  /* for the weights alone */
  tsdp_riccati augmented; /* for the weights and the penalties */
  float stiffness;        /* by how much the penalties are raised for a plan that presses hard on a keep-out */
  tsdp_riccati stiffened; /* for the weights and those */
  /* The rest is for the host. The vehicle's build ignores it, and solves the position lift. */
  int lanes;      /* the most stages to work on at once; 1 rounds as the vehicle does */
  bool full_lift; /* the second moments obey the dynamics, which makes the relaxation tighter */
  tsdp_lift lift;
} tsdp_solver_config;

typedef struct {
  const float *state;                 /* stage 0 */
  const float *reference;             /* N + 1 states */
  const float *state_min, *state_max; /* the model's box, narrowed by the fence */
  const tsdp_keepout *keepouts;       /* N rows of max_keepouts; row k is for stage k + 1 */
  const uint8_t *keepout_counts;      /* how many of each row are in use */
  int max_iterations;                 /* if not 0, the reduced form runs no more, though the configuration allows it */
  /* If not 0, the velocity's length is held to this, in place of its box. That needs one penalty for all its axes. */
  float top_speed;
} tsdp_problem;

/* The arrays belong to the solver and hold until its next call. */
typedef struct {
  const float *states;     /* N + 1 states that obey the dynamics */
  const float *inputs;     /* N inputs */
  const float *trace_gaps; /* N + 1 values of tr(Xp) - |p|^2 */
  int iterations;
  bool converged;
  bool penalised; /* the gap penalty shaped the plan, so it is not the optimum of the plain relaxation */
  int active;     /* keep-outs with a multiplier above zero, over all stages */
} tsdp_solution;

typedef struct tsdp_solver tsdp_solver;

/* Keeps both pointers. Returns NULL while the arena only measures. */
tsdp_solver *tsdp_solver_create(const tsdp_model *model, const tsdp_solver_config *config,
                                tsdp_arena *arena);

/* Forgets the warm start. */
void tsdp_solver_reset(tsdp_solver *solver);

/* Moves the warm start on by one stage, as time does between two ticks. */
void tsdp_solver_shift(tsdp_solver *solver);

void tsdp_solve(tsdp_solver *solver, const tsdp_problem *problem, tsdp_solution *solution);

#endif
