/* The commands on idle timeouts. */
#include "control/families.h"

const struct command_family ageing_commands = {.title = "Idle timeouts"};
