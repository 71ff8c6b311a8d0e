/* Source routing: a stack of hops, `bos:1 port:15` each, before an IPv4 header. */
#ifndef STAGES_SOURCE_ROUTE_H
#define STAGES_SOURCE_ROUTE_H

#include "stages/ipv4.h"

enum { SOURCE_ROUTE_MAX_HOPS = 9 };

struct source_route {
    uint16_t offset;
    uint8_t hops;
};

/* Reads the hops at `offset` and the IPv4 header after them, or drops the packet and returns false. The
 * hops are headers `first_header` onwards. */
bool source_route_parse(struct hula_packet *packet, size_t offset, unsigned first_header,
                        struct source_route *route, struct ipv4 *ipv4);

/* Removes the first hop and sends the packet to its port. */
void source_route_pop(struct hula_packet *packet, struct source_route *route, struct ipv4 *ipv4);

#define SOURCE_ROUTE_HEADER_NAMES                                                                            \
    "srcRoutes[0]", "srcRoutes[1]", "srcRoutes[2]", "srcRoutes[3]", "srcRoutes[4]", "srcRoutes[5]",          \
        "srcRoutes[6]", "srcRoutes[7]", "srcRoutes[8]"

#endif
