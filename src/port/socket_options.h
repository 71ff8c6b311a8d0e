/* Socket options whose value is a number. */
#ifndef PORT_SOCKET_OPTIONS_H
#define PORT_SOCKET_OPTIONS_H

#include <stdbool.h>
#include <sys/socket.h>

static inline bool socket_set_option(int fd, int level, int name, int value) {
    return setsockopt(fd, level, name, &value, sizeof value) == 0;
}

/* Only CAP_NET_ADMIN may pass the system's limit. */
static inline void socket_set_buffer(int fd, int forced_name, int name, int size) {
    if (!socket_set_option(fd, SOL_SOCKET, forced_name, size))
        socket_set_option(fd, SOL_SOCKET, name, size);
}

#endif
