#include "control/server.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "control/connection.h"
#include "control/protocol.h"
#include "control/run_dir.h"
#include "control/sockets.h"

enum { ACCEPT_RETRY_MS = 100 };

/* Places in the array that is polled. */
enum { WATCH_PATH, WATCH_TCP, LISTENERS, WATCH_STOP = LISTENERS, WATCH_CLIENTS };

struct server {
    char *path;
    struct stat socket_file;
    int listeners[LISTENERS]; /* or -1 */
    bool is_out_of_descriptors;
    struct connection *clients[SERVER_MAX_CLIENTS];
    size_t client_count;
    struct pollfd watched[WATCH_CLIENTS + SERVER_MAX_CLIENTS];
};

struct server *server_create(const char *path, uint16_t tcp_port, struct error *error) {
    if (!run_dir_prepare_for(path, error) || !socket_clear_path(path, error))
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

static void turn_away(int fd) {
    struct error reason;
    struct text reply = {0};
    error_record(&reason, NULL, "Error: the switch already has %d clients", SERVER_MAX_CLIENTS);
    protocol_put_reply(&reply, "", reason.text);
    protocol_send(fd, &reply, &(size_t){0});
    text_destroy(&reply);
    close(fd);
}

static void accept_client(struct server *server, struct hula_switch *sw, int listener) {
    int fd = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0) {
        server->is_out_of_descriptors = errno == EMFILE || errno == ENFILE;
    } else if (server->client_count == SERVER_MAX_CLIENTS) {
        turn_away(fd);
    } else {
        server->watched[WATCH_CLIENTS + server->client_count].fd = fd;
        server->clients[server->client_count++] = connection_create(sw, fd);
    }
}

/* Fills in what to poll for, and returns for how long. */
static int prepare_to_wait(struct server *server) {
    /* A client that cannot be accepted keeps its listener readable, which would spin. */
    bool rests = server->is_out_of_descriptors;
    int timeout = rests ? ACCEPT_RETRY_MS : -1;
    server->is_out_of_descriptors = false;
    for (size_t i = 0; i < LISTENERS; i++)
        server->watched[i] = (struct pollfd){.fd = rests ? -1 : server->listeners[i], .events = POLLIN};
    for (size_t i = 0; i < server->client_count; i++) {
        struct pollfd *watch = &server->watched[WATCH_CLIENTS + i];
        watch->events = connection_awaits(server->clients[i]);
        if (!watch->events)
            timeout = 0;
    }
    return timeout;
}

static void give_turns(struct server *server) {
    struct pollfd *watched = &server->watched[WATCH_CLIENTS];
    size_t kept = 0;
    for (size_t i = 0; i < server->client_count; i++) {
        bool is_ready = watched[i].revents || !watched[i].events;
        if (is_ready && !connection_advance(server->clients[i])) {
            connection_destroy(server->clients[i]);
            continue;
        }
        watched[kept] = watched[i];
        server->clients[kept++] = server->clients[i];
    }
    server->client_count = kept;
}

bool server_run(struct server *server, struct hula_switch *sw, int stop_fd, struct error *error) {
    bool ok = true;
    server->watched[WATCH_STOP] = (struct pollfd){.fd = stop_fd, .events = POLLIN};
    while (ok && !server->watched[WATCH_STOP].revents) {
        if (poll(server->watched, WATCH_CLIENTS + server->client_count, prepare_to_wait(server)) < 0) {
            ok = errno == EINTR || error_set(error, "cannot wait for clients: %s", strerror(errno));
            continue;
        }
        give_turns(server);
        for (size_t i = 0; i < LISTENERS; i++)
            if (server->watched[i].revents)
                accept_client(server, sw, server->listeners[i]);
    }
    while (server->client_count)
        connection_destroy(server->clients[--server->client_count]);
    return ok;
}
