/* The switch: its ports, its device, its clock and its books.
 *
 * One lock covers all of it. Forwarding takes the lock for a batch of frames, and whoever else holds it sees
 * the switch between two frames. Everything but create, destroy and lock needs the lock once threads run. */
#ifndef SWITCH_SWITCH_H
#define SWITCH_SWITCH_H

#include "base/fair_lock.h"
#include "switch/device.h"
#include "switch/switch_port.h"
#include "switch/timer.h"

enum {
    SWITCH_MAX_PORTS = 512,
    SWITCH_DEFAULT_DROP_PORT = 511,
    SWITCH_OTHER_PORTS = SWITCH_MAX_PORTS, /* as a number: the ports that have no settings of their own */
    SWITCH_MAX_COPIES = 4096,              /* of one frame */
    SWITCH_MAX_PASSES = 1024,              /* of a frame that is sent round again */
};

struct copy_count {
    uint64_t packet_id;
    uint64_t copies;
    uint64_t frames;   /* in those copies */
    uint32_t segments; /* of the frame, while it was whole */
};

/* How the switch was started, for those who ask. Strings are borrowed, and NULL where there is none. */
struct switch_info {
    const char *control_path;
    const struct hula_pipeline *const *pipelines; /* the compiled-in ones; ends with NULL */
    uint16_t tcp_port;
    struct device_sockets *device_sockets;
    bool allows_swap;
    const char *events_address;
    const char *notifications_address;
};

struct switch_options {
    const struct hula_pipeline *pipeline;
    struct clock clock;
    uint64_t device_id;
    uint32_t drop_port;
    size_t queue_count; /* priority queues a port, up to PORT_MAX_QUEUES; 0 means 1 */
};

/* How whatever drives the switch learns that there is new work to wait for. */
struct switch_driver {
    /* Called before the lock is released. */
    void (*reschedule)(struct switch_driver *driver);
    uint64_t polled_version; /* of the port list that it waits on */
};

struct hula_switch {
    struct fair_lock lock;
    struct switch_info info;
    struct clock clock;
    uint64_t now; /* read from the clock once a batch */
    uint64_t device_id;
    uint32_t drop_port;
    size_t queue_count;
    struct device *device;
    uint64_t array_bytes;       /* of all devices' registers, counters and meters */
    struct device *next_device; /* loaded, and waiting to be swapped in; or NULL */
    struct device *retired;     /* a list */
    struct vnet *vnet;          /* NULL unless it hosts many devices */
    struct timer retirement_timer;
    struct observer *observer;
    struct switch_driver *driver; /* or NULL */
    struct timer *timers;         /* those that are set, earliest first */
    struct packet_pool pool;
    struct stats stats;
    uint64_t next_packet_id;
    struct packet_list pending; /* copies that wait for a stage to end */
    bool is_tracing;            /* the observer's answers, for this batch */
    bool is_following;
    bool is_capturing;

    struct switch_port *ports[SWITCH_MAX_PORTS];     /* by number; NULL where there is none */
    struct switch_port *port_list[SWITCH_MAX_PORTS]; /* the same, without gaps, by rising number */
    size_t port_count;
    struct port_set port_numbers;
    uint64_t port_list_version;
    struct port_settings *port_settings[SWITCH_MAX_PORTS + 1]; /* NULL where a port has none of its own */
    struct copy_count copy_counts[1024];
};

struct hula_switch *switch_create(const struct switch_options *options, struct error *error);

/* Closes the ports and the observer. Its threads must have stopped. */
void switch_destroy(struct hula_switch *sw);

/* Taking the lock starts a batch and sets `now`. */
void switch_lock(struct hula_switch *sw);
void switch_unlock(struct hula_switch *sw);

/* Fires the timers and moves the frames that are due. Whatever drives the switch ends each batch with it. */
void switch_service(struct hula_switch *sw);
void switch_move_frames(struct hula_switch *sw); /* the second half alone */

/* When switch_service() next has work that waits only for time, or TIME_NEVER. */
uint64_t switch_next_deadline(const struct hula_switch *sw);

/* Refuses a number that is out of range, in use or the drop port, and a name that is in use. */
bool switch_check_new_port(const struct hula_switch *sw, uint64_t number, const char *name,
                           struct error *error);

/* Takes `backend`, also on failure. */
bool switch_add_port(struct hula_switch *sw, unsigned number, struct port *backend, struct error *error);

/* What waits there is dropped. */
void switch_remove_port(struct hula_switch *sw, struct switch_port *port);

/* The same two, but they leave the back end for the caller to close, which is slow, without the lock. */
bool switch_attach_port(struct hula_switch *sw, unsigned number, struct port *backend, struct error *error);
struct port *switch_detach_port(struct hula_switch *sw, struct switch_port *port);

/* NULL if there is none. */
static inline struct switch_port *switch_find_port(const struct hula_switch *sw, uint64_t number) {
    return number < SWITCH_MAX_PORTS ? sw->ports[number] : NULL;
}

struct switch_port *switch_find_port_by_name(const struct hula_switch *sw, const char *name);

/* The port need not exist, and may be SWITCH_OTHER_PORTS. Queued frames stay, also past a smaller depth. */
const struct port_settings *switch_port_settings(const struct hula_switch *sw, unsigned number);
void switch_configure_port(struct hula_switch *sw, unsigned number, const struct port_settings *settings,
                           struct journal *journal);
void switch_apply_port_settings(struct hula_switch *sw, struct switch_port *port);

/* Tells the port what has become of its interface, and logs a change. */
void switch_set_link(struct hula_switch *sw, struct switch_port *port, const struct link_state *link);

/* Brings the kernel's own drops into the statistics. */
void switch_collect_losses(struct hula_switch *sw);

/* The frames inside the switch, on all ports; or just those of `vdev`, which takes a search. */
uint64_t switch_queued_frames(const struct hula_switch *sw, const struct vdev *vdev);

#endif
