/* The commands on action profiles and selectors. */
#include "control/families.h"

const struct command_family profile_commands = {.title = "Action profiles"};
