#include "switch/link_watch.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "port/receiver.h"

/* Keeps one thread's old answer from overwriting another's newer one. Taken before the switch's lock. */
static pthread_mutex_t refreshing = PTHREAD_MUTEX_INITIALIZER;

/* The kernel may keep a caller waiting, so it is asked between two holds of the switch's lock. The port may
 * be removed meanwhile, hence the descriptor of its own. */
static bool refresh_port(struct hula_switch *sw, struct switch_port *port) {
    unsigned number = port->number;
    char name[PORT_NAME_SIZE];
    memcpy(name, port->backend->name, sizeof name);
    int fd = fcntl(port->backend->fd, F_DUPFD_CLOEXEC, 0);
    if (fd < 0)
        return false;
    switch_unlock(sw);
    struct link_state link;
    bool is_known = packet_socket_follow(fd, name, &link);
    close(fd);
    switch_lock(sw);
    port = switch_find_port(sw, number);
    if (is_known && port && strcmp(port->backend->name, name) == 0)
        switch_set_link(sw, port, &link);
    return is_known;
}

/* An interface that is renamed is reported under its new name, so only its index tells whose it was. */
static bool refresh_matching(struct hula_switch *sw, int index, const char *name) {
    bool is_in_step = true;
    pthread_mutex_lock(&refreshing);
    switch_lock(sw);
    for (unsigned number = 0; (number = port_set_next(&sw->port_numbers, number)) < PORT_SET_SIZE; number++) {
        const struct port *backend = sw->ports[number]->backend;
        if (backend->fd >= 0 &&
            (!name || strcmp(backend->name, name) == 0 || (index && backend->interface_index == index)))
            is_in_step &= refresh_port(sw, sw->ports[number]);
    }
    switch_unlock(sw);
    pthread_mutex_unlock(&refreshing);
    return is_in_step;
}

bool link_watch_refresh(struct hula_switch *sw, const char *name) {
    return refresh_matching(sw, 0, name);
}

struct reading {
    struct hula_switch *sw;
    bool is_in_step;
};

static void take_news(void *context, int index, const char *name) {
    struct reading *reading = context;
    reading->is_in_step &= refresh_matching(reading->sw, index, name);
}

bool link_watch_read(struct hula_switch *sw, int monitor) {
    struct reading reading = {sw, true};
    return link_monitor_read(monitor, take_news, &reading) && reading.is_in_step;
}

static void free_stuck_port(struct hula_switch *sw, struct switch_port *port) {
    int fd = fcntl(port->backend->fd, F_DUPFD_CLOEXEC, 0);
    if (fd < 0)
        return;
    packet_socket_give_up_ring(port->backend);
    observer_log(
        sw->observer, LOG_WARN,
        "Port %u (%s) goes on without its receive ring, more slowly: a super-frame of a kind that "
        "the kernel cannot hand over has stopped it; `ethtool -K IFACE tx off` on the sender prevents that",
        port->number, port->backend->name);
    switch_unlock(sw);
    receiver_remove_ring(fd);
    close(fd);
    switch_lock(sw);
}

void link_watch_check_rings(struct hula_switch *sw) {
    switch_lock(sw);
    switch_collect_losses(sw);
    for (size_t i = 0; i < sw->port_count; i++)
        if (sw->port_list[i]->backend->fd >= 0 && packet_socket_is_stuck(sw->port_list[i]->backend))
            free_stuck_port(sw, sw->port_list[i]);
    switch_unlock(sw);
}
