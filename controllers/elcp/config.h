/* The load balancer's configuration file: reading one, and making one up. One thread. */
#ifndef CONTROLLERS_ELCP_CONFIG_H
#define CONTROLLERS_ELCP_CONFIG_H

#include "base/text.h"
#include "controllers/elcp/random.h"

/* As many as the pipeline's tables hold. */
enum { ELCP_MOST_SERVERS = 4096 };

struct elcp_host {
    uint64_t mac;
    uint32_t address;
    uint64_t weight; /* in billionths */
    size_t line;
};

struct elcp_config {
    struct elcp_host virtual_host;
    struct elcp_host *servers;
    size_t count;
    uint64_t total_weight; /* 1, but for rounding */
    uint32_t first_source;
    uint32_t last_source;
    size_t sources_line;
    bool has_connection_time;
    uint64_t connection_time;
};

/* Leaves nothing to destroy if it fails. */
bool elcp_config_read(struct elcp_config *config, const char *path, struct error *error);
void elcp_config_destroy(struct elcp_config *config);

/* Appends a whole file. The weights are even if `random` is NULL. */
void elcp_config_generate(struct text *text, size_t count, struct elcp_random *random);

void elcp_put_address(struct text *text, uint32_t address);

#endif
