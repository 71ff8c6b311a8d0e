/* Keeps a switch's ports in step with the interfaces that have their names. Call without the switch's lock.
 *
 * A result of false means that a port may be out of step, because news was lost or the kernel could not be
 * asked. */
#ifndef SWITCH_LINK_WATCH_H
#define SWITCH_LINK_WATCH_H

#include "switch/switch.h"

/* Rereads the interface with this name, if it is a port; with NULL, every port's. */
bool link_watch_refresh(struct hula_switch *sw, const char *name);

/* Rereads the ports that a link monitor has news of. */
bool link_watch_read(struct hula_switch *sw, int monitor);

/* Finds the ports whose ring the kernel has stopped filling, and lets them hear again. No event tells of
 * that.
 */
void link_watch_check_rings(struct hula_switch *sw);

#endif
