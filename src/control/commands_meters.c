/* The commands on meters. */
#include "control/families.h"

const struct command_family meter_commands = {.title = "Meters"};
