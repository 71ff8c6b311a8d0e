/* BMv2's replication engine: groups of nodes, each node a set of ports and LAGs. Not thread-safe. */
#ifndef STATE_MULTICAST_H
#define STATE_MULTICAST_H

#include "base/error.h"
#include "state/handles.h"

enum { PORT_SET_SIZE = 512, MULTICAST_MAX_GROUP = 65535, MULTICAST_MAX_NODES = 65536 };

/* Of ports, or of LAGs. */
struct port_set {
    uint64_t words[PORT_SET_SIZE / 64];
};

static inline bool port_set_has(const struct port_set *set, unsigned port) {
    return set->words[port / 64] >> port % 64 & 1;
}

static inline void port_set_add(struct port_set *set, unsigned port) {
    set->words[port / 64] |= UINT64_C(1) << port % 64;
}

static inline void port_set_remove(struct port_set *set, unsigned port) {
    set->words[port / 64] &= ~(UINT64_C(1) << port % 64);
}

/* The lowest member from `port` on, or PORT_SET_SIZE. */
unsigned port_set_next(const struct port_set *set, unsigned port);

struct multicast_targets {
    struct port_set ports;
    struct port_set lags;
};

struct multicast_node {
    uint32_t handle;
    uint32_t rid;
    struct multicast_targets targets;
    struct multicast_group *group; /* or NULL */
    struct multicast_node *next;   /* in the group */
    struct multicast_node *previous;
};

struct multicast_group {
    uint32_t id;
    struct multicast_node *first;
    struct multicast_node *last;
};

/* All zeroes is an empty engine. */
struct multicast {
    struct handles groups; /* by id */
    struct handles nodes;
    struct handles lags; /* of struct port_set, by index */
};

void multicast_destroy(struct multicast *multicast);

/* As in BMv2, making a group that exists and removing one that does not both do nothing. */
void multicast_add_group(struct multicast *multicast, uint32_t id, struct journal *journal);
void multicast_remove_group(struct multicast *multicast, uint32_t id, struct journal *journal);

/* `handle` is usually HANDLE_ANY. */
struct multicast_node *multicast_add_node(struct multicast *multicast, uint32_t rid,
                                          const struct multicast_targets *targets, uint64_t handle,
                                          struct journal *journal, struct error *error);
void multicast_remove_node(struct multicast *multicast, struct multicast_node *node, struct journal *journal);

/* A node is in at most one group. */
void multicast_associate(struct multicast_group *group, struct multicast_node *node, struct journal *journal);
void multicast_dissociate(struct multicast_node *node, struct journal *journal);

void multicast_set_lag(struct multicast *multicast, uint32_t lag, const struct port_set *ports,
                       struct journal *journal);

/* Calls `visit` for each copy that the group makes, in BMv2's order. */
void multicast_expand(const struct multicast *multicast, const struct multicast_group *group,
                      void (*visit)(void *context, unsigned port, uint32_t rid), void *context);

#endif
