/* The source-routing exercise: each switch pops a hop, and the last one leaves a plain IPv4 frame. */
#include "hula/pipeline.h"
#include "stages/source_route.h"

enum { TYPE_SOURCE_ROUTING = 0x1234 };
enum { ETHERNET, IPV4, SRC_ROUTES };

struct headers {
    struct source_route route;
    struct ipv4 ipv4;
};

static void parse(struct hula_packet *packet) {
    struct headers *hdr = packet->scratch;
    if (!frame_holds(packet, 0, HULA_ETH_SIZE))
        return;
    hula_parsed(packet, ETHERNET);
    if (ethernet_type(packet) != TYPE_SOURCE_ROUTING)
        hula_drop(packet, "not_source_routed");
    else if (source_route_parse(packet, HULA_ETH_SIZE, SRC_ROUTES, &hdr->route, &hdr->ipv4))
        hula_parsed(packet, IPV4);
}

static void follow_route(struct hula_packet *packet) {
    struct headers *hdr = packet->scratch;
    source_route_pop(packet, &hdr->route, &hdr->ipv4);
    if (hdr->route.hops == 0)
        hula_store16(packet->data + HULA_ETH_TYPE, HULA_TYPE_IPV4);
    ipv4_decrement_ttl(packet, &hdr->ipv4);
}

static void deparse(struct hula_packet *packet) {
    const struct headers *hdr = packet->scratch;
    ipv4_update_checksum(packet, &hdr->ipv4);
    hula_emitted(packet, ETHERNET);
    for (unsigned hop = 0; hop < hdr->route.hops; hop++)
        hula_emitted(packet, SRC_ROUTES + hop);
    hula_emitted(packet, IPV4);
}

static const char *const header_names[] = {"ethernet", "ipv4", SOURCE_ROUTE_HEADER_NAMES};

const struct hula_pipeline source_routing_pipeline = {
    .name = "source_routing",
    .summary = "follows the list of ports that each frame carries",
    .scratch_size = sizeof(struct headers),
    HULA_ARRAY(headers, header_names),
    .parse = parse,
    HULA_LIST(ingress, hula_stage, follow_route),
    .deparse = deparse,
};
