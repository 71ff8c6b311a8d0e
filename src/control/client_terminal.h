/* The prompt on a terminal: line editing, history and completion. Not thread-safe. */
#ifndef CONTROL_CLIENT_TERMINAL_H
#define CONTROL_CLIENT_TERMINAL_H

#include "control/client.h"
#include "control/client_options.h"

/* As client_run(), on the standard streams. */
bool client_run_on_terminal(struct client *client, const struct client_options *options, struct error *error);

#endif
