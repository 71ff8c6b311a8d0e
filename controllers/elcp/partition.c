#include "controllers/elcp/partition.h"

#include "base/util.h"

struct elcp_partition elcp_partition_by_weight(const struct elcp_config *config) {
    uint64_t *edges = xcalloc(config->count + 1, sizeof *edges);
    uint64_t start = config->first_source, end = (uint64_t)config->last_source + 1, weight_below = 0;
    edges[0] = start;
    for (size_t i = 1; i <= config->count; i++) {
        weight_below += config->servers[i - 1].weight;
        uint64_t ideal =
            start + ((end - start) * weight_below + config->total_weight / 2) / config->total_weight;
        edges[i] = MIN(MAX(ideal, edges[i - 1] + 1), end - (config->count - i));
    }
    return (struct elcp_partition){config->count, edges};
}

void elcp_partition_destroy(struct elcp_partition *partition) {
    free(partition->edges);
    *partition = (struct elcp_partition){0};
}
