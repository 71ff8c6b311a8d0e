/* A numbered port of the switch, with the frames that wait to leave it:
 *
 *     queue -> shapers -> egress stages -> delay line -> outbox -> back end
 *
 * Not thread-safe: the switch's lock covers it. */
#ifndef SWITCH_SWITCH_PORT_H
#define SWITCH_SWITCH_PORT_H

#include "observe/stats.h"
#include "port/port.h"
#include "switch/shaper.h"

enum { QUEUE_DEFAULT_DEPTH = 64 };

#define PORT_MAX_RATE UINT64_C(1000000000000)
#define PORT_MAX_DELAY (60 * NS_PER_SECOND)

/* A rate or a delay of 0 means none. */
struct port_settings {
    uint32_t depth;       /* frames */
    uint64_t packet_rate; /* frames a second */
    uint64_t bit_rate;    /* bits of Ethernet frame a second, without preamble, gap or FCS */
    uint64_t delay;       /* nanoseconds */
};

struct switch_port {
    unsigned number;
    struct port *backend;
    struct port_settings settings;
    struct port_stats stats;
    struct shaper packet_shaper;
    struct shaper bit_shaper;
    struct packet_list queue;
    struct packet_list delay_line;
    struct packet_list outbox;
    uint64_t resumed_at; /* time lost to the back end or to old settings is not made up for */
    bool is_blocked;     /* the back end has no room for the outbox's first frame */
};

/* The frames that wait their turn. Those in the delay line are already on the emulated wire. */
static inline uint32_t switch_port_depth(const struct switch_port *port) {
    return port->queue.frames + (port->is_blocked ? port->outbox.frames : 0);
}

static inline bool switch_port_holds_frames(const struct switch_port *port) {
    return port->queue.head || port->delay_line.head || port->outbox.head;
}

#endif
