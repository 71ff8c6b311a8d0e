#include "controllers/coscin_agent/prober.h"

#include <arpa/inet.h>
#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/util.h"
#include "hula/bytes.h"

enum { PROBE_PORT = 2056 };
enum { KIND, PATH, SEQUENCE, MESSAGE_SIZE = SEQUENCE + 4 };
enum { PROBE = 1, ANSWER };

static struct sockaddr_in endpoint(uint32_t address, uint16_t port) {
    return (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(address)}};
}

static bool add_socket(struct coscin_prober *prober, uint16_t port, struct error *error) {
    struct sockaddr_in local = endpoint(prober->config->home.agent, port);
    int fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd >= 0)
        prober->sockets[prober->socket_count++] = (struct pollfd){fd, POLLIN, 0};
    if (fd >= 0 && bind(fd, (struct sockaddr *)&local, sizeof local) == 0)
        return true;
    return error_set(error, "cannot open a UDP socket at the agent's address %s: %s",
                     inet_ntoa(local.sin_addr), strerror(errno));
}

bool coscin_prober_open(struct coscin_prober *prober, const struct coscin_config *config,
                        struct error *error) {
    *prober = (struct coscin_prober){.config = config, .clock = clock_real()};
    for (size_t path = 0; path < config->paths; path++)
        if (!add_socket(prober, 0, error))
            return false;
    return add_socket(prober, PROBE_PORT, error);
}

void coscin_prober_close(struct coscin_prober *prober) {
    while (prober->socket_count)
        close(prober->sockets[--prober->socket_count].fd);
}

static uint32_t far_agent(const struct coscin_prober *prober, size_t path) {
    const struct coscin_campus *remote = &prober->config->remote;
    return coscin_virtual_address(remote, path, remote->agent);
}

/* A virtual address forces the path, for answers too. A failure shows as a path that does not answer. */
static void send_message(const struct coscin_prober *prober, size_t socket, const uint8_t *message,
                         uint16_t port) {
    struct sockaddr_in to = endpoint(far_agent(prober, message[PATH]), port);
    sendto(prober->sockets[socket].fd, message, MESSAGE_SIZE, 0, (struct sockaddr *)&to, sizeof to);
}

static void receive_message(struct coscin_prober *prober, size_t socket) {
    uint8_t message[MESSAGE_SIZE];
    struct sockaddr_in from = {0};
    if (recvfrom(prober->sockets[socket].fd, message, sizeof message, MSG_TRUNC, (struct sockaddr *)&from,
                 &(socklen_t){sizeof from}) != MESSAGE_SIZE)
        return;
    size_t path = message[PATH], paths = prober->config->paths;
    uint32_t sender = ntohl(from.sin_addr.s_addr);
    if (path >= paths || (sender != prober->config->remote.agent && sender != far_agent(prober, path)))
        return;
    if (socket == paths && message[KIND] == PROBE) {
        message[KIND] = ANSWER;
        send_message(prober, socket, message, ntohs(from.sin_port));
    } else if (socket == path && message[KIND] == ANSWER &&
               hula_load32(message + SEQUENCE) == prober->sequence) {
        uint64_t taken = (clock_now(&prober->clock) - prober->sent_at[path]) / NS_PER_US;
        prober->round_trips[path] = (uint32_t)MIN(taken, prober->round_trips[path]);
    }
}

void coscin_prober_measure(struct coscin_prober *prober, uint64_t period) {
    prober->sequence++;
    for (size_t path = 0; path < prober->config->paths; path++) {
        uint8_t message[MESSAGE_SIZE] = {[KIND] = PROBE, [PATH] = (uint8_t)path};
        hula_store32(message + SEQUENCE, prober->sequence);
        prober->round_trips[path] = COSCIN_NO_ANSWER;
        prober->sent_at[path] = clock_now(&prober->clock);
        send_message(prober, path, message, PROBE_PORT);
    }
    for (uint64_t passed; (passed = clock_now(&prober->clock) - prober->sent_at[0]) < period;) {
        uint64_t left = period - passed;
        struct timespec wait = {(time_t)(left / NS_PER_SECOND), (long)(left % NS_PER_SECOND)};
        if (ppoll(prober->sockets, prober->socket_count, &wait, NULL) <= 0)
            continue;
        for (size_t socket = 0; socket < prober->socket_count; socket++)
            if (prober->sockets[socket].revents)
                receive_message(prober, socket);
    }
}
