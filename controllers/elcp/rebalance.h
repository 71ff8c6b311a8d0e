/* Decides how the ranges move, from the packets that each took in an interval. One thread.
 *
 * The busiest range gives a random part to the side, or both sides, whose servers have less than their
 * weight. Clients usually fill a tiny part of a range, and blind steps would jump over them for ever. So the
 * places where edges have been are remembered, and each step is drawn from between the two nearest of them
 * that gave too little and too much: a random bisection. */
#ifndef CONTROLLERS_ELCP_REBALANCE_H
#define CONTROLLERS_ELCP_REBALANCE_H

#include "controllers/elcp/partition.h"

enum { ELCP_MOST_MARKS = 256 };

/* Where an edge once was. */
struct elcp_mark {
    uint64_t address;
    double share_below; /* of all the load, at that time */
    unsigned uses;      /* how many steps it has limited */
};

/* Set `random`; the rest starts as zeroes. */
struct elcp_rebalancer {
    struct elcp_random random;
    struct elcp_mark marks[ELCP_MOST_MARKS]; /* the oldest first */
    size_t marks_count;
};

struct elcp_move {
    size_t busiest;
    uint64_t given_down; /* addresses, to the range below */
    uint64_t given_up;
};

/* Changes the partition, unless the load is nil, is even enough, or cannot be divided further. */
bool elcp_rebalance(struct elcp_rebalancer *rebalancer, const struct elcp_config *config,
                    const uint64_t *packets, struct elcp_partition *partition, struct elcp_move *move);

#endif
