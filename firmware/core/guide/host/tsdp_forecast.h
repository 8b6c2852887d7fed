/* When each place will be taken, by the other vehicles and the moving obstacles. Times are from its making. */
#ifndef TSDP_FORECAST_H
#define TSDP_FORECAST_H

#include "tsdp_schedule.h"
#include "tsdp_world.h"

#define TSDP_SWEEPS 4096
#define TSDP_STRIPS 64
#define TSDP_FORECAST_MOVERS 128

/* How another vehicle is kept clear of. */
typedef struct {
  float radius, squash;
  float before, after; /* seconds: a stop takes up space ahead of each vehicle, so a place is taken for longer */
  float toll;          /* what a second inside it costs, in seconds; 0 if it may not be entered at all */
} tsdp_regard;

/* A vehicle at constant velocity. */
typedef struct {
  vec3 low, high; /* around all that it takes */
  vec3 from, velocity;
  float begin, end;
  tsdp_regard regard;
} tsdp_sweep;

typedef struct {
  float begin, end, toll;
} tsdp_spell;

typedef struct {
  int sweep_count, mover_count;
  tsdp_sweep sweeps[TSDP_SWEEPS];
  /* For x and for y, the plane is cut into strips, numbered round and round. Each has a bit for each sweep in it. */
  float strips_a_metre;
  uint64_t strips[2][TSDP_STRIPS][TSDP_SWEEPS / 64];
  tsdp_body movers[TSDP_FORECAST_MOVERS]; /* grown by their berth */
} tsdp_forecast;

/* What does not fit is left out. */
void tsdp_forecast_add(tsdp_forecast *forecast, tsdp_timed from, tsdp_timed to, tsdp_regard regard);

/* The spells for which a point is taken, in no order. Returns how many, up to `most`. */
int tsdp_forecast_spells(const tsdp_forecast *forecast, vec3 point, tsdp_spell *spells, int most);

/* Whether a straight flight is clear of all that may not be entered, and with `tolls` of the rest too. */
bool tsdp_forecast_is_clear(const tsdp_forecast *forecast, tsdp_timed from, tsdp_timed to, bool tolls);

#endif
