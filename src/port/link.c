#include "port/link.h"

#include <errno.h>
#include <libmnl/libmnl.h>
#include <net/if.h>
#include <string.h>
#include <unistd.h>

#include <linux/if.h> /* after net/if.h, for IFF_LOWER_UP */
#include <linux/rtnetlink.h>

#include "base/util.h"

enum { MESSAGE_ROOM = 32768 };

/* NULL if the link message has no such attribute. */
static const struct nlattr *find_attribute(const struct nlmsghdr *message, unsigned type,
                                           enum mnl_attr_data_type form) {
    const struct nlattr *attribute;
    mnl_attr_for_each(attribute, message, sizeof(struct ifinfomsg)) {
        if (mnl_attr_get_type(attribute) == type && mnl_attr_validate(attribute, form) == 0)
            return attribute;
    }
    return NULL;
}

/* A text attribute of a link message, or "". */
static const char *link_attribute(const struct nlmsghdr *message, unsigned type) {
    const struct nlattr *attribute = find_attribute(message, type, MNL_TYPE_NUL_STRING);
    return attribute ? mnl_attr_get_str(attribute) : "";
}

static bool is_default_qdisc(const char *name) {
    static const char *const defaults[] = {"", "noqueue", "noop", "mq", "pfifo_fast", "fq_codel"};
    for (size_t i = 0; i < ARRAY_SIZE(defaults); i++)
        if (strcmp(name, defaults[i]) == 0)
            return true;
    return false;
}

struct link_state link_query(const char *name) {
    struct link_state link = {0};
    int fd = strlen(name) < IF_NAMESIZE ? socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE) : -1;
    if (fd < 0)
        return link;

    _Alignas(struct nlmsghdr) char buffer[MESSAGE_ROOM];
    struct nlmsghdr *message = mnl_nlmsg_put_header(buffer);
    message->nlmsg_type = RTM_GETLINK;
    message->nlmsg_flags = NLM_F_REQUEST;
    const struct ifinfomsg *info = mnl_nlmsg_put_extra_header(message, sizeof *info);
    mnl_attr_put_strz(message, IFLA_IFNAME, name);
    ssize_t size = send(fd, message, message->nlmsg_len, 0) < 0 ? -1 : recv(fd, buffer, sizeof buffer, 0);
    close(fd);
    if (size > 0 && mnl_nlmsg_ok(message, (int)size) && message->nlmsg_type == RTM_NEWLINK) {
        link.index = info->ifi_index;
        const struct nlattr *mtu = find_attribute(message, IFLA_MTU, MNL_TYPE_U32);
        link.mtu = mtu ? mnl_attr_get_u32(mtu) : 0;
        link.is_up = (info->ifi_flags & IFF_UP) && (info->ifi_flags & IFF_LOWER_UP);
        link.is_shaped = !is_default_qdisc(link_attribute(message, IFLA_QDISC));
    }
    return link;
}

int link_monitor_open(struct error *error) {
    struct sockaddr_nl groups = {.nl_family = AF_NETLINK, .nl_groups = RTMGRP_LINK | RTMGRP_TC};
    int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, NETLINK_ROUTE);
    if (fd >= 0 && bind(fd, (struct sockaddr *)&groups, sizeof groups) == 0)
        return fd;
    error_record(error, NULL, "cannot watch the network interfaces: %s", strerror(errno));
    if (fd >= 0)
        close(fd);
    return -1;
}

static void report(const struct nlmsghdr *message, void (*changed)(void *, const char *), void *context) {
    if (message->nlmsg_type == RTM_NEWLINK || message->nlmsg_type == RTM_DELLINK) {
        changed(context, link_attribute(message, IFLA_IFNAME));
    } else if (message->nlmsg_type == RTM_NEWQDISC || message->nlmsg_type == RTM_DELQDISC) {
        const struct tcmsg *qdisc = mnl_nlmsg_get_payload(message);
        char name[IF_NAMESIZE];
        if (if_indextoname((unsigned)qdisc->tcm_ifindex, name))
            changed(context, name);
    }
}

void link_monitor_read(int monitor, void (*changed)(void *context, const char *name), void *context) {
    _Alignas(struct nlmsghdr) char buffer[MESSAGE_ROOM];
    for (;;) {
        int size = (int)recv(monitor, buffer, sizeof buffer, 0);
        if (size < 0 && errno != ENOBUFS)
            return;
        if (size < 0)
            changed(context, NULL);
        for (const struct nlmsghdr *message = (void *)buffer; mnl_nlmsg_ok(message, size);
             message = mnl_nlmsg_next(message, &size))
            report(message, changed, context);
    }
}
