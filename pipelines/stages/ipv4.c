#include "stages/ipv4.h"

void ethernet_readdress(struct hula_packet *packet, uint64_t next_hop) {
    hula_store48(packet->data + HULA_ETH_SRC, hula_load48(packet->data + HULA_ETH_DST));
    hula_store48(packet->data + HULA_ETH_DST, next_hop);
}

void ipv4_read(const struct hula_packet *packet, size_t offset, struct ipv4 *ipv4) {
    const uint8_t *header = packet->data + offset;
    ipv4->header_size = (uint8_t)((header[0] & 0xf) * 4);
    ipv4->is_valid = true;
    ipv4->offset = (uint16_t)offset;
    ipv4->src = hula_load32(header + HULA_IPV4_SRC);
    ipv4->dst = hula_load32(header + HULA_IPV4_DST);
    ipv4->protocol = header[HULA_IPV4_PROTOCOL];

    bool is_fragment =
        hula_load16(header + HULA_IPV4_FRAGMENT) & (HULA_IPV4_MORE_FRAGMENTS | HULA_IPV4_OFFSET_MASK);
    ipv4->has_ports = (ipv4->protocol == HULA_PROTOCOL_TCP || ipv4->protocol == HULA_PROTOCOL_UDP) &&
                      !is_fragment && offset + ipv4->header_size + HULA_UDP_SIZE <= packet->length;
    if (ipv4->has_ports) {
        ipv4->src_port = hula_load16(header + ipv4->header_size + HULA_SRC_PORT);
        ipv4->dst_port = hula_load16(header + ipv4->header_size + HULA_DST_PORT);
    }
}

bool ipv4_parse(struct hula_packet *packet, size_t offset, struct ipv4 *ipv4) {
    if (!frame_holds(packet, offset, HULA_IPV4_SIZE))
        return false;
    size_t header_size = (size_t)(packet->data[offset] & 0xf) * 4;
    if (header_size < HULA_IPV4_SIZE) {
        hula_drop(packet, "bad_ipv4_header");
        return false;
    }
    if (!frame_holds(packet, offset, header_size))
        return false;
    ipv4_read(packet, offset, ipv4);
    return true;
}

void ipv4_decrement_ttl(struct hula_packet *packet, const struct ipv4 *ipv4) {
    uint8_t *ttl = packet->data + ipv4->offset + HULA_IPV4_TTL;
    if (*ttl <= 1)
        hula_drop(packet, "ttl_expired");
    else
        --*ttl;
}

void ipv4_update_checksum(struct hula_packet *packet, const struct ipv4 *ipv4) {
    uint8_t *header = packet->data + ipv4->offset;
    hula_store16(header + HULA_IPV4_CHECKSUM, 0);
    hula_store16(header + HULA_IPV4_CHECKSUM, hula_csum16(header, ipv4->header_size));
}

void ipv4_five_tuple(const struct ipv4 *ipv4, uint8_t key[FIVE_TUPLE_SIZE]) {
    hula_store32(key, ipv4->src);
    hula_store32(key + 4, ipv4->dst);
    hula_store16(key + 8, ipv4->src_port);
    hula_store16(key + 10, ipv4->dst_port);
    key[12] = ipv4->protocol;
}
