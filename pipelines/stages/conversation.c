#include "stages/conversation.h"

#include <netinet/in.h>
#include <netinet/ip_icmp.h>
#include <netinet/tcp.h>

#include "hula/state.h"

enum { ECHO_ID = 4 };

static void read_transport(const struct hula_packet *packet, const struct ipv4 *ipv4,
                           struct conversation *conversation) {
    size_t offset = (size_t)ipv4->offset + ipv4->header_size;
    const uint8_t *header = packet->data + offset;
    if (offset + HULA_UDP_SIZE > packet->length)
        return;
    if (ipv4->protocol == HULA_PROTOCOL_TCP || ipv4->protocol == HULA_PROTOCOL_UDP) {
        conversation->src_port = hula_load16(header + HULA_SRC_PORT);
        conversation->dst_port = hula_load16(header + HULA_DST_PORT);
    } else if (ipv4->protocol == IPPROTO_ICMP && (header[0] == ICMP_ECHO || header[0] == ICMP_ECHOREPLY)) {
        conversation->src_port = conversation->dst_port = hula_load16(header + ECHO_ID);
        conversation->is_opening = header[0] == ICMP_ECHO;
    }
    if (ipv4->protocol == HULA_PROTOCOL_TCP && offset + HULA_TCP_SIZE <= packet->length) {
        conversation->is_opening = (header[HULA_TCP_FLAGS] & (TH_SYN | TH_ACK)) == TH_SYN;
        conversation->is_closing = header[HULA_TCP_FLAGS] & (TH_FIN | TH_RST);
    }
}

/* A slot holds the upper half of the datagram's hash, and its two ports. */
static void share_ports(struct hula_packet *packet, unsigned reg, const struct ipv4 *ipv4, bool is_first,
                        struct conversation *conversation) {
    const uint8_t *header = packet->data + ipv4->offset;
    uint64_t hash = hula_hash64(header + HULA_IPV4_SRC, 2 * sizeof ipv4->src,
                                (uint64_t)hula_load16(header + HULA_IPV4_ID) << 8 | ipv4->protocol);
    uint64_t index = hash % FRAGMENT_SLOTS, tag = hash >> 32;
    if (is_first) {
        hula_register_write(packet, reg, index,
                            tag << 32 | (uint64_t)conversation->src_port << 16 | conversation->dst_port);
        return;
    }
    uint64_t slot = hula_register_read(packet, reg, index);
    if (slot >> 32 == tag) {
        conversation->src_port = (uint16_t)(slot >> 16);
        conversation->dst_port = (uint16_t)slot;
    }
}

struct conversation conversation_read(struct hula_packet *packet, unsigned reg, const struct ipv4 *ipv4,
                                      const struct ipv4 *quote) {
    if (quote->is_valid)
        ipv4 = quote;
    struct conversation conversation = {.protocol = ipv4->protocol};
    uint16_t fragment = hula_load16(packet->data + ipv4->offset + HULA_IPV4_FRAGMENT);
    bool is_first = !(fragment & HULA_IPV4_OFFSET_MASK);
    if (is_first)
        read_transport(packet, ipv4, &conversation);
    if (quote->is_valid)
        return (struct conversation){
            .protocol = ipv4->protocol, .src_port = conversation.dst_port, .dst_port = conversation.src_port};
    if (!is_first || fragment & HULA_IPV4_MORE_FRAGMENTS)
        share_ports(packet, reg, ipv4, is_first, &conversation);
    return conversation;
}
