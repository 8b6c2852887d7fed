/* Chooses what to fly: a certified plan, else the last one's way to rest, else an evasion. */
#ifndef TSDP_SUPERVISOR_H
#define TSDP_SUPERVISOR_H

#include "tsdp_certificate.h"

typedef struct {
  tsdp_certifier certifier;
  tsdp_path path;
  float *backup; /* what is left of the last plan's inputs; the stop law follows them */
  int backup_steps;
  tsdp_proof proof;  /* of `path`; its time is 0 if there is none */
  unsigned revision; /* of the world that it was proved in */
} tsdp_supervisor;

void tsdp_supervisor_create(tsdp_supervisor *supervisor, const tsdp_world *world, const tsdp_config *config,
                            tsdp_arena *arena);

void tsdp_supervisor_reset(tsdp_supervisor *supervisor);

void tsdp_supervisor_keep(tsdp_supervisor *supervisor, const float *inputs, int count);

void tsdp_supervisor_choose(tsdp_supervisor *supervisor, const float *state, const tsdp_solution *plan,
                            tsdp_result *result);

#endif
