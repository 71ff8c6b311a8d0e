/* The command reference, docs/commands.md, written from the commands' rows. Thread-safe. */
#ifndef CONTROL_REFERENCE_H
#define CONTROL_REFERENCE_H

#include <stdio.h>

void reference_print(FILE *output);

#endif
