#include "stages/rewrite.h"

#include <netinet/in.h>
#include <netinet/ip_icmp.h>

enum { ICMP_CHECKSUM = 2, ICMP_SIZE = 8 };

/* What replacing `old` by `new` adds to a one's-complement sum. */
static uint64_t change(uint32_t old, uint32_t new) {
    return (uint64_t)(uint32_t)~old + new;
}

static uint16_t fold(uint64_t sum) {
    while (sum >> 16)
        sum = (sum & 0xffff) + (sum >> 16);
    return (uint16_t)sum;
}

/* Returns the change to the checksum itself, which a quoting packet's covers. */
static uint64_t mend(uint8_t *checksum, uint64_t added, bool avoids_zero) {
    uint16_t old = hula_load16(checksum), new = (uint16_t)~fold((uint16_t)~old + added);
    if (!new &&avoids_zero)
        new = 0xffff;
    hula_store16(checksum, new);
    return change(old, new);
}

static bool starts_datagram(const struct hula_packet *packet, const struct ipv4 *ipv4) {
    return !(hula_load16(packet->data + ipv4->offset + HULA_IPV4_FRAGMENT) & HULA_IPV4_OFFSET_MASK);
}

static uint64_t mend_transport(struct hula_packet *packet, const struct ipv4 *ipv4, uint64_t added) {
    bool is_udp = ipv4->protocol == HULA_PROTOCOL_UDP;
    size_t at = (size_t)ipv4->offset + ipv4->header_size + (is_udp ? HULA_UDP_CHECKSUM : HULA_TCP_CHECKSUM);
    if (!(is_udp || ipv4->protocol == HULA_PROTOCOL_TCP) || !starts_datagram(packet, ipv4) ||
        at + 2 > packet->length)
        return 0;
    uint8_t *checksum = packet->data + at;
    if (hula_checksum_is_partial(packet, at))
        hula_store16(checksum, fold(hula_load16(checksum) + added));
    else if (!is_udp || hula_load16(checksum)) /* in UDP, 0 means that there is none */
        return mend(checksum, added, is_udp);
    return 0;
}

/* Returns the change to the sum of the packet's bytes. */
static uint64_t rewrite(struct hula_packet *packet, struct ipv4 *ipv4, uint32_t src, uint32_t dst) {
    uint8_t *header = packet->data + ipv4->offset;
    uint64_t added = change(ipv4->src, src) + change(ipv4->dst, dst);
    hula_store32(header + HULA_IPV4_SRC, ipv4->src = src);
    hula_store32(header + HULA_IPV4_DST, ipv4->dst = dst);
    return added + mend(header + HULA_IPV4_CHECKSUM, added, false) + mend_transport(packet, ipv4, added);
}

static bool is_error(uint8_t type) {
    return type == ICMP_DEST_UNREACH || type == ICMP_SOURCE_QUENCH || type == ICMP_REDIRECT ||
           type == ICMP_TIME_EXCEEDED || type == ICMP_PARAMETERPROB;
}

void icmp_parse_quote(const struct hula_packet *packet, const struct ipv4 *ipv4, struct ipv4 *quote) {
    size_t icmp = (size_t)ipv4->offset + ipv4->header_size, offset = icmp + ICMP_SIZE;
    if (ipv4->protocol != IPPROTO_ICMP || !starts_datagram(packet, ipv4) ||
        offset + HULA_IPV4_SIZE > packet->length || !is_error(packet->data[icmp]))
        return;
    size_t header_size = (size_t)(packet->data[offset] & 0xf) * 4;
    if (header_size < HULA_IPV4_SIZE || offset + header_size > packet->length)
        return;
    ipv4_read(packet, offset, quote);
}

void addresses_change(struct hula_packet *packet, struct ipv4 *ipv4, struct ipv4 *quote,
                      struct address_pair to) {
    struct address_pair from = addresses_in_effect(ipv4, quote);
    if (from.src == to.src && from.dst == to.dst)
        return;
    if (quote->is_valid)
        mend(packet->data + quote->offset - ICMP_SIZE + ICMP_CHECKSUM, rewrite(packet, quote, to.dst, to.src),
             false);
    rewrite(packet, ipv4, ipv4->src == from.src ? to.src : ipv4->src,
            ipv4->dst == from.dst ? to.dst : ipv4->dst);
}
