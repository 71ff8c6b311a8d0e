/* What a command may do inside a virtual device. Threads: as control/command.h. */
#ifndef CONTROL_DEVICE_SCOPE_H
#define CONTROL_DEVICE_SCOPE_H

#include "control/command.h"

/* Whether the family's commands touch just the state of the device that they run in. */
bool family_is_of_device(const struct command_family *family);

/* Runs the context's command, whose words have been counted, in its virtual device. It refuses one that would
 * reach outside, and takes back one that passes a quota. */
bool command_run_in_vdev(struct command_context *context);

#endif
