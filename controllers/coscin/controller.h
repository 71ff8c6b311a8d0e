/* Runs the handlers against a switch. One thread. */
#ifndef COSCIN_CONTROLLER_H
#define COSCIN_CONTROLLER_H

#include "controllers/coscin/nib.h"

/* Needs the base's configuration and link. It returns only on a fault, or when the switch has gone. */
void coscin_control(struct coscin_nib *nib, struct error *error);

#endif
