/* What the vehicle tells the host. */
#ifndef TSDP_REPORT_H
#define TSDP_REPORT_H

#include "tsdp_app.h"

typedef void tsdp_send(void *packet, size_t length);

/* Sends what is new. Call it after each tsdp_app_update, with that update's `ticked`. */
void tsdp_report(tsdp_app *app, bool ticked, tsdp_send *send);

#endif
