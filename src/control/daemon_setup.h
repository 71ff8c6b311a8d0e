/* Gives a new switch what its command line asks for: outputs, ports, saved state and commands. */
#ifndef CONTROL_DAEMON_SETUP_H
#define CONTROL_DAEMON_SETUP_H

#include <signal.h>

#include "control/daemon_options.h"
#include "switch/replay.h"

/* The signals that end the daemon. They are blocked in every thread, and read from a descriptor. */
sigset_t daemon_stop_signals(void);

/* `files` is NULL when the ports are interfaces. Call it before the switch's threads start. */
bool daemon_set_up(struct hula_switch *sw, struct replay *files, const struct daemon_options *options,
                   struct error *error);

#endif
