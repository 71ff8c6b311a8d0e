/* A place where frames enter and leave, behind one interface for every back end.
 *
 * No call blocks. One thread uses a port at a time; any thread may poll its descriptor. */
#ifndef PORT_PORT_H
#define PORT_PORT_H

#include "base/clock.h"
#include "base/error.h"
#include "packet/packet.h"
#include "packet/pool.h"
#include "port/link.h"

enum { PORT_BATCH = 256, PORT_NAME_SIZE = 256 };

struct port {
    const struct port_ops *ops;
    char name[PORT_NAME_SIZE];
    int fd;              /* polls readable with frames to receive and writable with room to send; or -1 */
    int interface_index; /* 0 while no interface has its name */
    unsigned carrier_changes;
    unsigned mtu;          /* 0 for no limit */
    bool is_paced;         /* by the switch, which sets this: its frames must arrive one by one */
    bool is_up;            /* enabled, with a carrier */
    bool is_shaped_beyond; /* by `tc`: it takes a few frames at a time, and a backlog builds in the switch */
};

/* Frames that reached a port but cannot be handed over, by cause. */
struct port_losses {
    uint64_t kernel_ring_full;
    uint64_t kernel_buffer_full;
    uint64_t too_long;
    uint64_t unsupported_offload;
    uint64_t no_buffer;
};

enum send_status { SEND_DONE, SEND_BLOCKED, SEND_FAILED };

struct send_result {
    size_t sent;             /* packets from the front of the list */
    enum send_status status; /* of the packet after those: none left to try, no room yet, or refused */
    const char *drop_reason; /* for SEND_FAILED */
    size_t also_failed;      /* further packets that were refused with that one */
};

struct port_ops {
    /* Optional. Appends the packets of up to PORT_BATCH arrivals, which the caller then owns, and adds to
     * `losses`. Returns whether anything had arrived. */
    bool (*receive)(struct port *port, struct packet_pool *pool, struct packet_list *packets,
                    struct port_losses *losses);

    /* Tries up to PORT_BATCH packets from the front of the list, in order. They stay the caller's. */
    struct send_result (*send)(struct port *port, const struct packet_list *packets, uint64_t now);

    /* Optional. Adds the losses that receive() learns of only with a later frame. */
    void (*collect_losses)(struct port *port, struct port_losses *losses);

    /* Optional. Takes in news of the interface with its name, which may be a new one. Never waits. */
    void (*set_link)(struct port *port, const struct link_state *link);

    void (*close)(struct port *port);
};

/* A network interface. `port_count` is how many the switch expects to have, which sizes the ring. */
struct port *packet_socket_open(const char *interface, size_t port_count, struct error *error);

/* Puts a port's socket on the interface that has this name now, and gives the news for set_link(). It can
 * wait as link_query() does, and fails likewise, but other threads may use the port meanwhile. */
bool packet_socket_follow(int fd, const char *interface, struct link_state *link);

/* Whether collect_losses() has found that the kernel no longer fills a socket's ring. The port hears frames
 * again once it has given the ring up and receiver_remove_ring() has been called. */
bool packet_socket_is_stuck(struct port *port);
void packet_socket_give_up_ring(struct port *port);

/* The capture file NAME_out.pcap. `clock` must outlive the port. Flushing fails if any write has. */
struct port *file_port_open(const char *name, const struct clock *clock, struct error *error);
bool file_port_flush(struct port *port, struct error *error);

#endif
