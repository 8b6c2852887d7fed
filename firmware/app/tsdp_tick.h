/* One tick of the planner on the vehicle, and the path that it leaves. */
#ifndef TSDP_TICK_H
#define TSDP_TICK_H

#include "tsdp_app.h"

/* Plans from the time `tick_ms`, and fills in the status. If it cannot, it begins a descent. */
void tsdp_tick(tsdp_app *app, const tsdp_sensed *sensed);

/* The path, `time` seconds after its start. A planar one leaves z as it was. */
void tsdp_sample_path(const tsdp_app *app, float time, tsdp_setpoint *setpoint);

#endif
