#include "controllers/coscin_agent/reporter.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <net/if.h>
#include <netpacket/packet.h>
#include <string.h>
#include <unistd.h>

#include "hula/bytes.h"

enum { VERSION, PATH_COUNT, SEQUENCE, ROUND_TRIPS = SEQUENCE + 4, ROUND_TRIP_SIZE = 4 };
enum { PAYLOAD_SIZE = ETH_ZLEN - ETH_HLEN };
_Static_assert(ROUND_TRIPS + COSCIN_MOST_PATHS * ROUND_TRIP_SIZE <= PAYLOAD_SIZE, "the least frame holds it");

bool coscin_reporter_open(struct coscin_reporter *reporter, const char *interface, struct error *error) {
    reporter->interface = (int)if_nametoindex(interface);
    if (!reporter->interface)
        return error_set(error, "there is no interface '%.100s'", interface);
    reporter->fd = socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    return reporter->fd >= 0 ||
           error_set(error, "cannot open a packet socket, which needs root: %s", strerror(errno));
}

void coscin_reporter_close(struct coscin_reporter *reporter) {
    close(reporter->fd);
}

bool coscin_reporter_send(const struct coscin_reporter *reporter, const struct coscin_prober *prober,
                          struct error *error) {
    size_t paths = prober->config->paths;
    uint8_t payload[PAYLOAD_SIZE] = {[VERSION] = COSCIN_REPORT_VERSION, [PATH_COUNT] = (uint8_t)paths};
    hula_store32(payload + SEQUENCE, prober->sequence);
    for (size_t path = 0; path < paths; path++)
        hula_store32(payload + ROUND_TRIPS + path * ROUND_TRIP_SIZE, prober->round_trips[path]);
    struct sockaddr_ll to = {.sll_family = AF_PACKET,
                             .sll_protocol = htons(COSCIN_REPORT_TYPE),
                             .sll_ifindex = reporter->interface,
                             .sll_halen = ETH_ALEN};
    memset(to.sll_addr, 0xff, ETH_ALEN);
    return sendto(reporter->fd, payload, sizeof payload, 0, (struct sockaddr *)&to, sizeof to) >= 0 ||
           error_set(error, "cannot send a report: %s", strerror(errno));
}
