/* Capture files in one directory, one a port and direction, written by a spool's thread.
 *
 * Threads: as observe/observer.h. */
#ifndef OBSERVE_CAPTURES_H
#define OBSERVE_CAPTURES_H

#include <stdatomic.h>

#include "observe/observer.h"

/* `clock` and `skipped`, which counts the frames that were not written, must outlive it. */
struct captures *captures_open(const char *directory, const struct clock *clock, _Atomic uint64_t *skipped,
                               struct error *error);
void captures_close(struct captures *captures);

const char *captures_directory(const struct captures *captures);

/* The port's files start afresh, unless a port of this name was here before: then they go on. */
bool captures_add_port(struct captures *captures, unsigned port, const char *name, struct error *error);
void captures_remove_port(struct captures *captures, unsigned port);

void captures_record(struct captures *captures, unsigned port, enum direction direction,
                     const struct packet *packet, uint64_t time);
void captures_end_batch(struct captures *captures);

#endif
