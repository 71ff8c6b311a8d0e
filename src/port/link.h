/* What the kernel says about network interfaces, over rtnetlink.
 *
 * These calls can wait on the kernel's network lock, so make them without the switch's. */
#ifndef PORT_LINK_H
#define PORT_LINK_H

#include "base/error.h"

struct link_state {
    int index; /* 0 if there is no such interface */
    unsigned mtu;
    bool is_up;
    bool is_shaped; /* it has a root qdisc that someone chose */
};

struct link_state link_query(const char *name);

/* A descriptor that polls readable when an interface or a qdisc changes, or -1. */
int link_monitor_open(struct error *error);

/* Calls `changed` for each pending change, with the interface's name, or NULL if changes were missed. */
void link_monitor_read(int monitor, void (*changed)(void *context, const char *name), void *context);

#endif
