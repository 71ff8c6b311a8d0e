/* The programs that the targets run: the compiled-in ones, then those of the tests. One thread. */
#ifndef SUPPORT_PROGRAMS_H
#define SUPPORT_PROGRAMS_H

#include "support/fuzz.h"
#include "support/rig.h"

#define PROGRAM_FILES "tests/{replay/programs,replay/corners,network/programs,fuzz/programs}/*.json"

size_t programs_count(void);

/* The index wraps round. */
const struct hula_pipeline *programs_at(size_t index);

/* The one that a line ending "program NAME" names, or else hyper4. */
const struct hula_pipeline *programs_named_in(struct line text);

/* Appends the commands file that comes with the program, if one does. */
void programs_put_commands(struct text *lines, const struct hula_pipeline *pipeline);

/* A rig that may load and swap programs. */
struct rig programs_start(const struct hula_pipeline *pipeline);

void programs_open_log(struct rig *rig);

#endif
