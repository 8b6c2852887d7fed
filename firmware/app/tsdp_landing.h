/* The search for a place to land: straight below, or else on ever wider rings. */
#ifndef TSDP_LANDING_H
#define TSDP_LANDING_H

#include "tsdp_inbox.h"

typedef struct {
  float above[2]; /* where the search is centred */
  float spot[2];  /* the same, until one is found */
  int tried;
  uint32_t stuck_ms; /* for how long the spot has been out of reach */
  bool found; /* clear it to look for another */
} tsdp_landing;

/* Tries a few more places, unless one has been found. False once none is left. */
bool tsdp_landing_search(tsdp_landing *landing, const tsdp_config *config, const tsdp_inbox *inbox, uint32_t now_ms);

#endif
