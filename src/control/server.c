#include "control/server.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/socket_file.h"
#include "control/connection.h"
#include "control/protocol.h"
#include "control/run_dir.h"
#include "control/sockets.h"

#define WARNING_INTERVAL (10 * NS_PER_SECOND)

enum { ACCEPT_RETRY_MS = 100, SMALL_BACKLOG = 256 << 10 };

/* Places in the array that is polled. */
enum { WATCH_PATH, WATCH_TCP, LISTENERS, WATCH_DEVICES = LISTENERS, WATCH_STOP, WATCH_CLIENTS };

struct server {
    char *path;
    struct stat socket_file;
    int listeners[LISTENERS]; /* or -1 */
    bool is_out_of_descriptors;
    struct connection *clients[SERVER_MAX_CLIENTS];
    size_t client_count;
    uint64_t next_warning[STRANGER_KINDS]; /* so that one who keeps trying cannot fill the log */
    struct pollfd watched[WATCH_CLIENTS + SERVER_MAX_CLIENTS];
};

struct server *server_create(const char *path, uint16_t tcp_port, struct error *error) {
    if (!run_dir_prepare_for(path, error) || !socket_file_clear(path, "--device-id or --control", error))
        return NULL;
    int tcp = tcp_port ? socket_bind_loopback(tcp_port, error) : -1;
    if (tcp_port && tcp < 0)
        return NULL;
    struct server *server = xcalloc(1, sizeof *server);
    server->path = xstrdup(path);
    server->listeners[WATCH_PATH] = -1;
    server->listeners[WATCH_TCP] = tcp;
    return server;
}

bool server_listen(struct server *server, struct error *error) {
    server->listeners[WATCH_PATH] = socket_bind_path(server->path, error);
    if (server->listeners[WATCH_PATH] < 0)
        return false;
    lstat(server->path, &server->socket_file);
    for (size_t i = 0; i < LISTENERS; i++)
        if (server->listeners[i] >= 0 && listen(server->listeners[i], SOMAXCONN) != 0)
            return error_set(error, "cannot listen on %s: %s",
                             i == WATCH_PATH ? server->path : "the TCP port", strerror(errno));
    return true;
}

/* Someone may have removed the file, and another switch may have taken its name. */
static bool owns_socket_file(const struct server *server) {
    struct stat status;
    return server->listeners[WATCH_PATH] >= 0 && lstat(server->path, &status) == 0 &&
           status.st_dev == server->socket_file.st_dev && status.st_ino == server->socket_file.st_ino;
}

void server_destroy(struct server *server) {
    if (owns_socket_file(server))
        unlink(server->path);
    for (size_t i = 0; i < LISTENERS; i++)
        if (server->listeners[i] >= 0)
            close(server->listeners[i]);
    free(server->path);
    free(server);
}

static void turn_away(int fd, const char *whose, int limit) {
    struct error reason;
    struct text reply = {0};
    error_record(&reason, NULL, "Error: the %s already has %d clients", whose, limit);
    protocol_put_reply(&reply, "", reason.text);
    protocol_send(fd, &reply, &(size_t){0});
    text_destroy(&reply);
    close(fd);
}

static void accept_client(struct server *server, struct hula_switch *sw, int listener,
                          struct device_socket *socket) {
    int fd = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0) {
        server->is_out_of_descriptors = errno == EMFILE || errno == ENFILE;
    } else if (server->client_count == SERVER_MAX_CLIENTS) {
        turn_away(fd, "switch", SERVER_MAX_CLIENTS);
    } else if (socket && socket->clients == DEVICE_SOCKET_MAX_CLIENTS) {
        turn_away(fd, "device", DEVICE_SOCKET_MAX_CLIENTS);
    } else {
        server->watched[WATCH_CLIENTS + server->client_count].fd = fd;
        server->clients[server->client_count++] = connection_create(sw, fd, socket);
    }
}

/* Fills in what to poll for, and returns for how long. */
static int prepare_to_wait(struct server *server, const struct device_sockets *devices) {
    /* A client that cannot be accepted keeps its listener readable, which would spin. */
    bool rests = server->is_out_of_descriptors;
    int timeout = rests ? ACCEPT_RETRY_MS : -1;
    server->is_out_of_descriptors = false;
    for (size_t i = 0; i < LISTENERS; i++)
        server->watched[i] = (struct pollfd){.fd = rests ? -1 : server->listeners[i], .events = POLLIN};
    server->watched[WATCH_DEVICES] =
        (struct pollfd){.fd = devices && !rests ? device_sockets_fd(devices) : -1, .events = POLLIN};
    for (size_t i = 0; i < server->client_count; i++) {
        struct pollfd *watch = &server->watched[WATCH_CLIENTS + i];
        watch->events = connection_awaits(server->clients[i]);
        if (!watch->events)
            timeout = 0;
    }
    return timeout;
}

static void warn_of_stranger(struct server *server, struct hula_switch *sw, enum stranger stranger) {
    switch_lock(sw);
    if (sw->now >= server->next_warning[stranger]) {
        server->next_warning[stranger] = sw->now + WARNING_INTERVAL;
        observer_log(sw->observer, LOG_WARN, "%s", stranger_warning(stranger));
    }
    switch_unlock(sw);
}

static void hang_up(struct server *server, size_t place) {
    connection_destroy(server->clients[place]);
    server->clients[place] = NULL;
}

/* The place of the client that has left a large reply unread for longest, if there are too many bytes of
 * those; else the count of clients. */
static size_t find_hoarder(const struct server *server, size_t spared) {
    size_t found = server->client_count;
    size_t backlog = 0;
    uint64_t earliest = TIME_NEVER;
    for (size_t i = 0; i < server->client_count; i++) {
        const struct connection *client = server->clients[i];
        if (i == spared || !client || connection_backlog(client) <= SMALL_BACKLOG)
            continue;
        backlog += connection_backlog(client);
        if (connection_last_progress(client) < earliest) {
            earliest = connection_last_progress(client);
            found = i;
        }
    }
    return backlog > SERVER_MAX_BACKLOG ? found : server->client_count;
}

static void shed_backlog(struct server *server, struct hula_switch *sw, size_t spared) {
    for (size_t place; (place = find_hoarder(server, spared)) < server->client_count;) {
        hang_up(server, place);
        switch_lock(sw);
        observer_log(sw->observer, LOG_WARN, "Hung up on a client that does not read: %d MiB of replies wait",
                     SERVER_MAX_BACKLOG >> 20);
        switch_unlock(sw);
    }
}

static void give_turn(struct server *server, struct hula_switch *sw, size_t place) {
    struct connection *client = server->clients[place];
    bool had_backlog = connection_backlog(client) > 0;
    if (!connection_advance(client)) {
        if (connection_stranger(client))
            warn_of_stranger(server, sw, connection_stranger(client));
        hang_up(server, place);
    } else if (!had_backlog && connection_backlog(client) > SMALL_BACKLOG) {
        shed_backlog(server, sw, place);
    }
}

static void give_turns(struct server *server, struct hula_switch *sw) {
    struct pollfd *watched = &server->watched[WATCH_CLIENTS];
    for (size_t i = 0; i < server->client_count; i++)
        if (server->clients[i] && (watched[i].revents || !watched[i].events))
            give_turn(server, sw, i);
    size_t kept = 0;
    for (size_t i = 0; i < server->client_count; i++) {
        if (!server->clients[i])
            continue;
        watched[kept] = watched[i];
        server->clients[kept++] = server->clients[i];
    }
    server->client_count = kept;
}

bool server_run(struct server *server, struct hula_switch *sw, int stop_fd, struct error *error) {
    bool ok = true;
    const struct device_sockets *devices = sw->info.device_sockets;
    server->watched[WATCH_STOP] = (struct pollfd){.fd = stop_fd, .events = POLLIN};
    while (ok && !server->watched[WATCH_STOP].revents) {
        if (poll(server->watched, WATCH_CLIENTS + server->client_count, prepare_to_wait(server, devices)) <
            0) {
            ok = errno == EINTR || error_set(error, "cannot wait for clients: %s", strerror(errno));
            continue;
        }
        give_turns(server, sw);
        for (size_t i = 0; i < LISTENERS; i++)
            if (server->watched[i].revents)
                accept_client(server, sw, server->listeners[i], NULL);
        struct device_socket *socket =
            server->watched[WATCH_DEVICES].revents ? device_sockets_ready(devices) : NULL;
        if (socket)
            accept_client(server, sw, socket->fd, socket);
    }
    while (server->client_count)
        connection_destroy(server->clients[--server->client_count]);
    return ok;
}
