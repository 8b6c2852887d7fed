/* The position lift's constraints in reduced form.
 *
 * Xp has no dynamics and costs only its trace, so the moment matrix comes down to one number a
 * stage, the trace gap: (p - c)' E (p - c) + gap >= r^2 and gap >= 0. That needs no eigenvalues. */
#ifndef TSDP_CONE_H
#define TSDP_CONE_H

#include "tsdp_admm.h"

/* Takes up a new problem, once the plan holds its first iterate. */
void tsdp_cone_start(tsdp_solver *solver, const tsdp_problem *problem);

/* Updates the position rows of the slack, the dual and the pull. Returns the squared residual. */
float tsdp_cone_update(tsdp_solver *solver, const tsdp_problem *problem);

#endif
