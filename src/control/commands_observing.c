/* The commands on the log, captures and events. */
#include "control/families.h"

const struct command_family observe_commands = {.title = "Observing"};
