/* The commands on counters. */
#include "control/families.h"

const struct command_family counter_commands = {.title = "Counters"};
