/* Carries command lines to a switch and prints its replies, with BMv2's prompts. Thread-safe.
 *
 * Lines go out as they come, without waiting for replies, and replies are printed as they come. So a file
 * loads at full speed, and a person or a script that waits for each prompt gets it. */
#ifndef CONTROL_CLIENT_H
#define CONTROL_CLIENT_H

#include <stdio.h>

#include "base/error.h"

/* Runs until every line of `input_fd` has its reply, and counts the lines that failed. Fails only if the
 * input, the output or the connection does. */
bool client_run(int socket_fd, int input_fd, FILE *output, size_t *failed_lines, struct error *error);

#endif
