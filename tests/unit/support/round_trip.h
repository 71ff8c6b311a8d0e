/* Random commands, and a check that what they leave behind survives saving and restoring. */
#ifndef SUPPORT_ROUND_TRIP_H
#define SUPPORT_ROUND_TRIP_H

#include "support/rig.h"

/* A form is a command in which each # stands for a digit under 3, and each @ for an entry's handle.
 * The caller frees the result. */
char *form_fill(const char *form, uint64_t *seed);

/* Runs random `changes` on one switch, restores its saved state on another, and compares their answers to
 * `probes`. Both lists are of forms and end with NULL. Many lines fail, but each form must work sometimes.
 * It writes a file in the working directory. */
void round_trip_check(const struct hula_pipeline *pipeline, const char *const *changes,
                      const char *const *probes);

#endif
