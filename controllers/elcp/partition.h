/* The source addresses, split into one range for each server, in the servers' order. One thread. */
#ifndef CONTROLLERS_ELCP_PARTITION_H
#define CONTROLLERS_ELCP_PARTITION_H

#include "controllers/elcp/config.h"

struct elcp_partition {
    size_t count;
    uint64_t *edges; /* count + 1, rising: range i runs from edges[i] to just before edges[i + 1] */
};

/* Sizes follow the weights, but every range has at least one address. */
struct elcp_partition elcp_partition_by_weight(const struct elcp_config *config);
void elcp_partition_destroy(struct elcp_partition *partition);

static inline uint32_t elcp_range_first(const struct elcp_partition *partition, size_t range) {
    return (uint32_t)partition->edges[range];
}

static inline uint32_t elcp_range_last(const struct elcp_partition *partition, size_t range) {
    return (uint32_t)(partition->edges[range + 1] - 1);
}

#endif
