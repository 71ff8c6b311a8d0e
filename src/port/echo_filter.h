/* Keeps a packet socket from hearing the super-frames that it sends.
 *
 * The kernel spares a socket its own frames. But when it cuts a super-frame for an interface that cannot, the
 * segments belong to no socket, and would come in again. They do keep the super-frame's mark, so each one is
 * sent with a mark that the socket's filter refuses. One thread uses a filter at a time. */
#ifndef PORT_ECHO_FILTER_H
#define PORT_ECHO_FILTER_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/socket.h>

struct echo_filter {
    bool is_installed; /* before Linux 5.17, marks need CAP_NET_ADMIN */
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(uint32_t))];
};

void echo_filter_install(struct echo_filter *filter, int fd);

/* Makes the socket deaf until the filter is installed again. */
void echo_filter_refuse_all(int fd);

static inline void echo_filter_mark(struct echo_filter *filter, struct msghdr *message) {
    message->msg_control = filter->control;
    message->msg_controllen = filter->is_installed ? sizeof filter->control : 0;
}

#endif
