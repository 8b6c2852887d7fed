/* What tsdp_generated.c defines. `tinysdp codegen` writes that file for a model and its settings. */
#ifndef TSDP_GENERATED_H
#define TSDP_GENERATED_H

#include "tinysdp.h"

extern const tsdp_config tsdp_generated_config;

/* The planner, in static memory. Call it once. NULL if the core has changed since it was generated. */
tsdp_planner *tsdp_generated_planner(void);

#endif
