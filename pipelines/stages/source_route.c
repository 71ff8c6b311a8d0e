#include "stages/source_route.h"

enum { HOP_SIZE = 2, BOTTOM_OF_STACK = 0x8000, EGRESS_SPEC_MASK = 0x1ff };

bool source_route_parse(struct hula_packet *packet, size_t offset, unsigned first_header,
                        struct source_route *route, struct ipv4 *ipv4) {
    route->offset = (uint16_t)offset;
    for (; route->hops < SOURCE_ROUTE_MAX_HOPS; offset += HOP_SIZE) {
        if (!frame_holds(packet, offset, HOP_SIZE))
            return false;
        hula_parsed(packet, first_header + route->hops++);
        if (hula_load16(packet->data + offset) & BOTTOM_OF_STACK)
            return ipv4_parse(packet, offset + HOP_SIZE, ipv4);
    }
    hula_drop(packet, "route_too_long");
    return false;
}

void source_route_pop(struct hula_packet *packet, struct source_route *route, struct ipv4 *ipv4) {
    packet->egress_spec = hula_load16(packet->data + route->offset) & EGRESS_SPEC_MASK;
    hula_remove_bytes(packet, route->offset, HOP_SIZE);
    route->hops--;
    ipv4->offset -= HOP_SIZE;
}
