/* The commands on tables that use an action profile. */
#include "control/families.h"

const struct command_family indirect_commands = {.title = "Indirect tables"};
