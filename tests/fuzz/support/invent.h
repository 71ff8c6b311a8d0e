/* Makes up commands from their syntax and a program's descriptor, since random bytes seldom spell one. */
#ifndef SUPPORT_INVENT_H
#define SUPPORT_INVENT_H

#include "support/programs.h"

/* Appends lines that fill the program's tables, registers and groups, each after `prefix`. Some will fail. */
void invent_filling(struct text *lines, const struct hula_pipeline *pipeline, const char *prefix,
                    uint64_t *seed);

/* The same after the program's own commands. For hyper4, they make the devices and wire them. */
void invent_setup(struct text *lines, const struct hula_pipeline *pipeline, uint64_t *seed);

/* Appends "# program NAME", a setup and then commands of any kind. Returns the program. */
enum { INVENT_SCRIPTS = 120 };
const struct hula_pipeline *invent_script(struct text *lines, size_t index, uint64_t *seed);

/* A mutator for text whose lines are commands, but for `kept` lines at the start and the last. */
size_t invent_mutation(uint8_t *data, size_t size, size_t most, uint64_t seed, size_t kept);

#endif
