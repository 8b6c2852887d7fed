#include "tsdp_report.h"

#include "tsdp_phase.h"

#define TICKS_BETWEEN_LIMITS 8

static tsdp_head head(uint8_t kind, uint32_t time_ms) {
  return (tsdp_head){TSDP_PROTOCOL_VERSION, kind, (uint16_t)time_ms};
}

static uint8_t as_byte(int count) { return count < UINT8_MAX ? (uint8_t)count : UINT8_MAX; }

static void send_receipt(const tsdp_app *app, tsdp_send *send) {
  const tsdp_inbox *inbox = &app->inbox;
  tsdp_receipt_packet receipt = {
      .head = head(TSDP_RECEIPT, app->updated_ms),
      .slots = inbox->staged.slots,
      .staged = (uint16_t)inbox->staged.time_ms,
      .active = (uint16_t)inbox->active.time_ms,
      .parts = inbox->staged.parts,
      .active_is_recent =
          inbox->has_scene && tsdp_age_ms(inbox->active.time_ms, app->updated_ms) <= TSDP_PACKET_LIFE_MS,
      .refused = inbox->refused,
  };
  send(&receipt, sizeof receipt);
}

static void send_limits(const tsdp_app *app, tsdp_send *send) {
  const tsdp_config *config = app->config;
  tsdp_limits_packet limits = {
      .head = head(TSDP_LIMITS, app->tick_ms),
      .robot_radius = config->robot_radius,
      .tracking_margin = config->tracking_margin,
      .max_speed = config->max_speed,
      .max_accel = config->max_accel,
      .dt = config->model.dt,
      .dimension = as_byte(config->model.dimension),
      .stages = as_byte(config->solver.stages),
      .max_still = as_byte(config->max_still),
      .max_moving = as_byte(config->max_moving),
  };
  send(&limits, sizeof limits);
}

static void send_state(const tsdp_app *app, tsdp_send *send) {
  const int dimension = app->config->model.dimension;
  tsdp_state_packet state = {head(TSDP_STATE, app->tick_ms), {0, 0, app->height}, {0, 0, app->climb_rate}};
  for (int axis = 0; axis < dimension; axis++) {
    state.position[axis] = app->result.states[axis];
    state.velocity[axis] = app->result.states[dimension + axis];
  }
  send(&state, sizeof state);
}

static int16_t in_full_scale(float share) {
  const float steps = share * TSDP_FULL_SCALE;
  if (steps >= TSDP_FULL_SCALE) return TSDP_FULL_SCALE;
  if (steps <= -TSDP_FULL_SCALE) return -TSDP_FULL_SCALE;
  return (int16_t)(steps + (steps < 0 ? -0.5f : 0.5f));
}

/* The start of the path. The host works out the rest of the braking for itself. */
static void send_plan(const tsdp_app *app, tsdp_send *send) {
  const int dimension = app->config->model.dimension;
  const uint8_t total = as_byte(app->result.steps < TSDP_REPORTED_STAGES ? app->result.steps : TSDP_REPORTED_STAGES);
  for (int first = 0; first < total; first += TSDP_INPUTS_A_PACKET) {
    tsdp_plan_packet plan = {.head = head(TSDP_PLAN, app->tick_ms), .first = (uint8_t)first, .total = total};
    const float *input = app->result.inputs + first * dimension;
    for (int row = 0; row < TSDP_INPUTS_A_PACKET && first + row < total; row++)
      for (int axis = 0; axis < dimension; axis++)
        plan.inputs[row][axis] = in_full_scale(*input++ / app->config->max_accel);
    send(&plan, sizeof plan);
  }
}

void tsdp_report(tsdp_app *app, bool ticked, tsdp_send *send) {
  if (ticked || app->inbox.receipt_due) send_receipt(app, send);
  app->inbox.receipt_due = false;
  if (!ticked) return;
  if (!tsdp_app_is_planning(app) || app->tick_ms / app->period_ms % TICKS_BETWEEN_LIMITS == 0) send_limits(app, send);
  if (tsdp_app_is_planning(app)) {
    send_state(app, send);
    send_plan(app, send);
  }
  app->status.head = head(TSDP_STATUS, app->tick_ms);
  send(&app->status, sizeof app->status); /* last, so that it closes the tick's report */
}
