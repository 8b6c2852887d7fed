/* One nonconvex problem for Fatrop. Each array has a row for each of the stages 0 to N; vectors are [x; u]. */
typedef struct {
  double center[3], shape[3][3], radius;
} keepout;

typedef struct {
  int states, inputs, stages, dimension, most_keepouts;
  const int *position, *velocity;
  const double *dynamics;           /* [A B], once */
  const double *weights, *terminal; /* once */
  const double *reference;          /* its first row holds the state */
  const double *low, *high;         /* infinite where there is no limit */
  const double *top_speeds;         /* likewise */
  const keepout *keepouts;
  const int *counts;
  double *plan; /* the guess, and then the solution */
  int iterations;
} fatrop_task;

/* Returns Fatrop's own seconds, without its set-up or the functions that it calls; negative if it fails. */
double solve_task(fatrop_task *task, int option_count, char *const *names, const double *values);
