/* Keeps a switch's ports in step with their interfaces. Call without the switch's lock. */
#ifndef SWITCH_LINK_WATCH_H
#define SWITCH_LINK_WATCH_H

#include "switch/switch.h"

/* Rereads the interface with this name, if it is a port; with NULL, every port's. `sw` is the switch. */
void link_watch_refresh(void *sw, const char *name);

#endif
