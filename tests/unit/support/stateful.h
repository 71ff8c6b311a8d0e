/* A pipeline with counters, meters, a wide register and a table with timeouts, for a rig. */
#ifndef SUPPORT_STATEFUL_H
#define SUPPORT_STATEFUL_H

#include "support/rig.h"

/* A frame starts with a 16-bit key, for the table `flows` and the indexed counter `seen` and meters `frames`
 * and `octets`. It leaves by port 2, shorter, and starts with the colour that each meter gave it. */
extern const struct hula_pipeline stateful_pipeline;

enum { DIRECT_COLOR, FRAMES_COLOR, OCTETS_COLOR };

/* Returns the frame as it left. */
const uint8_t *stateful_send(struct rig *rig, unsigned key, size_t length);

/* The error of a line that must fail, and what `save` gives for a family. They last until the next call. */
const char *stateful_refusal(struct rig *rig, const char *line);
const char *stateful_saved(struct rig *rig, const struct command_family *family);

#endif
