/* The commands on the switch as a whole. */
#include "control/families.h"

const struct command_family switch_commands = {.title = "The switch"};
