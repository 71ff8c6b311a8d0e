/* Measures the round trip of each path to the other campus's agent, and answers its probes. One thread. */
#ifndef COSCIN_PROBER_H
#define COSCIN_PROBER_H

#include <poll.h>

#include "base/clock.h"
#include "controllers/coscin/config.h"

struct coscin_prober {
    const struct coscin_config *config;
    struct clock clock;

    /* One for each path, since the switch tells flows apart by their ports; then the one that answers. */
    struct pollfd sockets[COSCIN_MOST_PATHS + 1];
    size_t socket_count;

    uint32_t sequence;
    uint64_t sent_at[COSCIN_MOST_PATHS];
    uint32_t round_trips[COSCIN_MOST_PATHS]; /* of this sequence, in microseconds */
};

/* Close it also after a failure. */
bool coscin_prober_open(struct coscin_prober *prober, const struct coscin_config *config,
                        struct error *error);
void coscin_prober_close(struct coscin_prober *prober);

/* Probes every path once, and serves the sockets for `period` nanoseconds. */
void coscin_prober_measure(struct coscin_prober *prober, uint64_t period);

#endif
