#include "tsdp_manoeuvre.h"

#include "tsdp_certificate.h"

/* Costs are in seconds of delay. */
#define STEPS 14
#define SHORTEST_LOOK 2.8f /* seconds */
#define LONGEST_LOOK 10.0f
#define LENGTH_WEIGHT 0.4f
#define RISK_WEIGHT 30.0f  /* a second spent grazing an obstacle now */
#define RISK_FADING 1.0f   /* seconds after which a prediction counts half */
#define DRIFT_TIME 0.6f    /* an obstacle's velocity is taken to be off by this long at its max_accel */
#define DRIFT_LIMIT 1.5f   /* seconds of drift; later there is time to see it and react */
#define BLOCKED_COST 100.0f
#define HYSTERESIS 0.03f

typedef struct {
  const tsdp_world *world;
  const tsdp_route *route;
  const tsdp_body *const *near;
  int near_count;
  tsdp_pace pace;
  tsdp_mass start;
  float dt;
  float window; /* how long the certificate will look ahead when the vehicle gets there */
} trial;

void tsdp_tactics_create(tsdp_tactics *tactics, int max_moving, tsdp_arena *arena) {
  tactics->near = tsdp_arena_take(arena, (size_t)max_moving * sizeof *tactics->near);
  tsdp_tactics_reset(tactics);
}

void tsdp_tactics_reset(tsdp_tactics *tactics) {
  tactics->current.velocity = vec_zero();
  tactics->current.duration = 0.0f;
  tactics->random = 1u;
}

/* In [-1, 1). */
static float next_random(tsdp_tactics *tactics) {
  tactics->random = tactics->random * 1664525u + 1013904223u;
  return (float)(tactics->random >> 8) / 8388608.0f - 1.0f;
}

static vec3 random_vector(tsdp_tactics *tactics, int dimension) {
  const float x = next_random(tactics), y = next_random(tactics);
  return vec(x, y, dimension == 3 ? next_random(tactics) : 0.0f);
}

/* The berth to give an obstacle met after `time`, per unit of its max_accel. */
static float berth_factor(const trial *t, float time) {
  return 0.5f * square(t->window) + DRIFT_TIME * lesser(time, DRIFT_LIMIT);
}

static float step_risk(const trial *t, vec3 from, vec3 to, float time) {
  const float middle = time + 0.5f * t->dt, factor = berth_factor(t, middle);
  float risk = 0.0f;
  for (int i = 0; i < t->near_count; ++i) {
    const tsdp_body *body = t->near[i];
    const float berth = t->route->comfort + body->max_accel * factor;
    const vec3 before = tsdp_body_offset(body, from, time);
    const float distance = tsdp_body_pass(body, before, tsdp_body_offset(body, to, time + t->dt), berth);
    if (distance >= berth) continue;
    const float intrusion = 1.0f - distance / berth;
    risk += intrusion < 1.0f ? intrusion * intrusion * intrusion : 3.0f * intrusion - 2.0f;
  }
  return risk * RISK_WEIGHT * t->dt / (1.0f + square(middle / RISK_FADING));
}

static bool is_blocked(const trial *t, vec3 from, vec3 to) {
  tsdp_probe probe = {t->world, NULL, 0, 0};
  vec3 normal;
  return tsdp_world_fence_room(t->world, to, &normal) < 0.0f ||
         (t->world->still.count > 0 && tsdp_probe_segment(&probe, from, to, 0.0f) < 0.0f);
}

/* Gives up once the cost is over `to_beat`. `risk` is the part that is due to moving obstacles. */
static float cost_of(const trial *t, const tsdp_manoeuvre *manoeuvre, float to_beat, float *risk) {
  const float speed = t->pace.speed;
  tsdp_mass mass = t->start;
  tsdp_heading heading = tsdp_pursuit_heading(t->route, &t->pace, &mass);
  /* The route is free; only the way off it and back needs checking against what stands still. */
  const float off_route = manoeuvre->duration > 0.0f ? manoeuvre->duration + speed / t->pace.accel : 0.0f;
  float cost = 0.0f;
  *risk = 0.0f;
  for (int step = 0; step < STEPS; ++step) {
    const float time = (float)step * t->dt, steps_left = (float)(STEPS - step);
    const vec3 from = mass.position;
    tsdp_pursuit_step(&mass, &t->pace, tsdp_manoeuvre_velocity(manoeuvre, heading.velocity, time, t->dt), t->dt);
    heading = tsdp_pursuit_heading(t->route, &t->pace, &mass);
    *risk += step_risk(t, from, mass.position, time);
    cost += (LENGTH_WEIGHT * vec_distance(from, mass.position) + heading.to_go / (float)STEPS) / speed;
    if (time < off_route) {
      const bool rejoining = time + t->dt >= off_route || step == STEPS - 1;
      if (is_blocked(t, from, mass.position) || (rejoining && is_blocked(t, mass.position, heading.aim)))
        cost += BLOCKED_COST * steps_left / (float)STEPS;
    }
    /* Even at full speed from here on, this much is still to come. */
    const float at_best = greater(heading.to_go / speed - steps_left * t->dt, 0.0f);
    if (cost + *risk + at_best * (1.0f + (steps_left - 1.0f) / (float)STEPS) >= to_beat) return TSDP_HUGE;
  }
  const vec3 shortfall = vec_sub(heading.velocity, mass.velocity);
  return cost + *risk + ((1.0f + LENGTH_WEIGHT) * heading.to_go + 0.5f * vec_dot(shortfall, shortfall) / t->pace.accel) / speed;
}

/* Waiting, a fresh guess or a change to the best so far, in turn. */
static tsdp_manoeuvre next_candidate(tsdp_tactics *tactics, const trial *t, int number) {
  const int dimension = t->world->config->model.dimension;
  const float look = (float)STEPS * t->dt, speed = t->pace.speed;
  tsdp_manoeuvre candidate = tactics->current;
  if (number % 2 == 1 && candidate.duration > 0.0f) {
    const float size = 0.3f * square(next_random(tactics)) + 0.03f;
    candidate.velocity = vec_step(candidate.velocity, random_vector(tactics, dimension), size * speed);
    candidate.duration = clamp(candidate.duration + size * look * next_random(tactics), 0.0f, look);
  } else {
    candidate.velocity = vec_scale(random_vector(tactics, dimension), number % 16 == 4 ? 0.0f : 1.2f * speed);
    candidate.duration = look * (0.08f + 0.92f * square(next_random(tactics)));
  }
  candidate.velocity = vec_clamp(candidate.velocity, vec_all(-speed), vec_all(speed));
  return candidate;
}

static trial prepare_trial(tsdp_tactics *tactics, const tsdp_world *world, const tsdp_route *route, const tsdp_pace *pace,
                           const tsdp_mass *mass) {
  const float braking_time = pace->speed / pace->accel;
  float widest = 0.0f;
  for (int i = 0; i < world->moving_count; ++i) widest = greater(widest, world->moving[i].extent);
  /* Long enough to get around the widest obstacle. */
  const float look = clamp(3.0f * widest / pace->speed + braking_time, SHORTEST_LOOK, LONGEST_LOOK);
  trial t = {world, route, tactics->near, 0, *pace, *mass, look / (float)STEPS, greater(TSDP_SHORTEST_WINDOW, braking_time)};
  t.pace.lag = greater(pace->lag, t.dt);
  for (int i = 0; i < world->moving_count; ++i) {
    const tsdp_body *body = &world->moving[i];
    const float reach = 1.5f * pace->speed * look + route->comfort + body->max_accel * berth_factor(&t, look);
    const vec3 now = tsdp_body_offset(body, mass->position, 0.0f), later = tsdp_body_offset(body, mass->position, look);
    if (tsdp_body_pass(body, now, later, reach) < reach) tactics->near[t.near_count++] = body;
  }
  return t;
}

void tsdp_tactics_choose(tsdp_tactics *tactics, const tsdp_world *world, const tsdp_route *route, const tsdp_pace *pace,
                         const tsdp_mass *mass) {
  const trial t = prepare_trial(tactics, world, route, pace, mass);
  const tsdp_manoeuvre follow = {vec_zero(), 0.0f};
  tsdp_manoeuvre kept = tactics->current;
  kept.duration -= world->config->model.dt;
  tactics->current = follow;
  if (t.near_count == 0) return;

  float risk, best = cost_of(&t, &follow, TSDP_HUGE, &risk);
  if (risk < HYSTERESIS) return;
  best -= HYSTERESIS;
  for (int number = kept.duration > 0.0f ? -1 : 0; number < world->config->manoeuvres_a_tick; ++number) {
    const tsdp_manoeuvre candidate = number < 0 ? kept : next_candidate(tactics, &t, number);
    const float cost = cost_of(&t, &candidate, number < 0 ? best + 2.0f * HYSTERESIS : best, &risk);
    if (cost >= (number < 0 ? best + 2.0f * HYSTERESIS : best)) continue;
    tactics->current = candidate;
    best = number < 0 ? cost - HYSTERESIS : cost;
  }
}
