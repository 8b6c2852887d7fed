/* The app's phases, and what moves it between them. */
#ifndef TSDP_PHASE_H
#define TSDP_PHASE_H

#include "tsdp_app.h"
#include "tsdp_vec.h"

TSDP_INLINE bool tsdp_app_is_planning(const tsdp_app *app) {
  return app->status.phase == TSDP_PHASE_FLYING || app->status.phase == TSDP_PHASE_LANDING;
}

TSDP_INLINE float tsdp_descent_speed(const tsdp_app *app) { return clamp(app->settings.descent_speed, 0.1f, 2.0f); }

/* How near each silence is to its timeout, as a share of that. At a half the vehicle stops; at 1 it comes down. */
float tsdp_link_silence(const tsdp_app *app, uint32_t now_ms);
float tsdp_mocap_silence(const tsdp_app *app, const tsdp_sensed *sensed);

/* Makes the goal the place where the vehicle would stop if it braked now, unless it is holding already. */
void tsdp_hold(tsdp_app *app, const float position[3], const float velocity[3]);

void tsdp_begin_descent(tsdp_app *app, uint8_t cause);

/* Fills in `setpoint` only if the app gives control back. */
void tsdp_change_phase(tsdp_app *app, const tsdp_sensed *sensed, tsdp_setpoint *setpoint);

#endif
