/* Counters of packets and bytes: an array of them, or one in each entry of a table. Not thread-safe. */
#ifndef STATE_COUNTER_H
#define STATE_COUNTER_H

#include "state/cells.h"

struct counter_cell {
    uint64_t packets;
    uint64_t bytes;
};

struct counter_array {
    struct cells cells; /* of struct counter_cell */
};

#endif
