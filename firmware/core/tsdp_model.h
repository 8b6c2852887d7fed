/* The discrete linear model x+ = A x + B u, with its limits. Matrices are row-major. */
#ifndef TSDP_MODEL_H
#define TSDP_MODEL_H

#include <stdbool.h>

#define TSDP_MAX_STATES 24
#define TSDP_MAX_INPUTS 12

typedef struct {
  int states, inputs;
  int dimension; /* 2 or 3 */
  float dt;
  const float *a, *b;
  int position[3]; /* which states are the position */
  int velocity[3]; /* which are its rate; -1 where the model has none */
  const float *state_min, *state_max; /* +-1e30 where there is no limit */
  const float *input_min, *input_max;
  bool double_integrator; /* x = [p; v] and u = a, so the path between samples is a parabola */
} tsdp_model;

#endif
