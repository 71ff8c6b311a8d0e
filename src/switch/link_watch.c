#include "switch/link_watch.h"

#include <string.h>

static void refresh_port(struct hula_switch *sw, const char *name) {
    /* The kernel may keep a query waiting, so it is made between two holds of the lock. */
    struct link_state link = link_query(name);
    switch_lock(sw);
    struct switch_port *port = switch_find_port_by_name(sw, name);
    if (port)
        switch_set_link(sw, port, &link);
    switch_unlock(sw);
}

void link_watch_refresh(void *sw, const char *name) {
    struct hula_switch *watched = sw;
    for (size_t i = 0;; i++) {
        char found[PORT_NAME_SIZE];
        switch_lock(watched);
        while (name && i < watched->port_count && strcmp(watched->port_list[i]->backend->name, name) != 0)
            i++;
        bool has_port = i < watched->port_count;
        if (has_port)
            memcpy(found, watched->port_list[i]->backend->name, sizeof found);
        switch_unlock(watched);
        if (!has_port)
            return;
        refresh_port(watched, found);
    }
}
