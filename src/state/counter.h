/* Counters of packets and bytes: an array of them, or one in each entry of a table. Not thread-safe. */
#ifndef STATE_COUNTER_H
#define STATE_COUNTER_H

#include "hula/pipeline.h"

struct counter_cell {
    uint64_t packets;
    uint64_t bytes;
};

struct counter_array {
    const struct hula_counter *spec;
    struct counter_cell *cells; /* NULL for a direct counter */
};

#endif
