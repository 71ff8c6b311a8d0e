/* Devices that have been replaced, but whose packets still wait for egress. Needs the switch's lock. */
#ifndef SWITCH_RETIREMENT_H
#define SWITCH_RETIREMENT_H

#include "switch/switch.h"

/* Takes a device to which no new frame can come, and destroys it once its last packet has left. With a
 * journal, that starts at the commit. */
void device_retire(struct device *device, struct journal *journal);

/* For a switch that holds no packets any more. */
void retirement_end(struct hula_switch *sw);

#endif
