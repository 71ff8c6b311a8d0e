/* HULA's parser and deparser. A probe is Ethernet, `dir:1 qdepth:15 digest:32`, a route, IPv4 and UDP. */
#include "program.h"

enum { TYPE_HULA = 0x2345, PROBE_DIGEST = 2, PROBE_SIZE = 6 };

static bool parse_probe(struct hula_packet *packet, struct headers *hdr) {
    if (!frame_holds(packet, HULA_ETH_SIZE, PROBE_SIZE))
        return false;
    const uint8_t *probe = packet->data + HULA_ETH_SIZE;
    hdr->hula = (struct probe){.is_valid = true,
                               .dir = hula_load16(probe) >> QDEPTH_BITS,
                               .qdepth = hula_load16(probe) & QDEPTH_MAX,
                               .digest = hula_load32(probe + PROBE_DIGEST)};
    hula_parsed(packet, HULA);
    if (!source_route_parse(packet, HULA_ETH_SIZE + PROBE_SIZE, SRC_ROUTES, &hdr->route, &hdr->ipv4))
        return false;
    size_t udp_size = hdr->ipv4.protocol == HULA_PROTOCOL_UDP ? HULA_UDP_SIZE : 0;
    return frame_holds(packet, hdr->ipv4.offset + hdr->ipv4.header_size, udp_size);
}

static bool parse_network(struct hula_packet *packet, struct headers *hdr) {
    switch (ethernet_type(packet)) {
    case TYPE_HULA:
        return parse_probe(packet, hdr);
    case HULA_TYPE_IPV4:
        return ipv4_parse(packet, HULA_ETH_SIZE, &hdr->ipv4);
    default:
        hula_drop(packet, "not_ipv4");
        return false;
    }
}

void tutorial_parse(struct hula_packet *packet) {
    struct headers *hdr = packet->scratch;
    if (!frame_holds(packet, 0, HULA_ETH_SIZE))
        return;
    hula_parsed(packet, ETHERNET);
    if (!parse_network(packet, hdr))
        return;
    hula_parsed(packet, IPV4);
    if (hdr->ipv4.has_ports)
        hula_parsed(packet, hdr->ipv4.protocol == HULA_PROTOCOL_UDP ? UDP : TCP);
}

void tutorial_deparse(struct hula_packet *packet) {
    const struct headers *hdr = packet->scratch;
    if (hdr->hula.is_valid)
        hula_store16(packet->data + HULA_ETH_SIZE,
                     (uint16_t)(hdr->hula.dir << QDEPTH_BITS | hdr->hula.qdepth));
    ipv4_update_checksum(packet, &hdr->ipv4);

    hula_emitted(packet, ETHERNET);
    if (hdr->hula.is_valid)
        hula_emitted(packet, HULA);
    for (unsigned hop = 0; hop < hdr->route.hops; hop++)
        hula_emitted(packet, SRC_ROUTES + hop);
    hula_emitted(packet, IPV4);
    if (hdr->ipv4.has_ports)
        hula_emitted(packet, hdr->ipv4.protocol == HULA_PROTOCOL_UDP ? UDP : TCP);
}
