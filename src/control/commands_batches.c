/* The commands on batches. */
#include "control/families.h"

const struct command_family batch_commands = {.title = "Batches"};
