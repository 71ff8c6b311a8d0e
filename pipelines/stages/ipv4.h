/* Ethernet and IPv4 for pipelines: finding the headers, the TTL and the header checksum. */
#ifndef STAGES_IPV4_H
#define STAGES_IPV4_H

#include "hula/bytes.h"
#include "hula/packet.h"
#include "hula/protocols.h"

/* Whether `size` bytes are there at `offset`. If not, it drops the packet as "truncated". */
static inline bool frame_holds(struct hula_packet *packet, size_t offset, size_t size) {
    if (offset + size <= packet->length)
        return true;
    hula_drop(packet, "truncated");
    return false;
}

static inline uint16_t ethernet_type(const struct hula_packet *packet) {
    return hula_load16(packet->data + HULA_ETH_TYPE);
}

/* The next hop's address takes the destination's place, and the old destination becomes the source. */
void ethernet_readdress(struct hula_packet *packet, uint64_t next_hop);

/* What a pipeline keeps of an IPv4 header in its scratch. */
struct ipv4 {
    uint32_t src;
    uint32_t dst;
    uint16_t offset;
    uint8_t header_size;
    uint8_t protocol;
    bool is_valid;
    bool has_ports; /* TCP or UDP, and no fragment: every fragment of a datagram must look the same */
    uint16_t src_port;
    uint16_t dst_port;
};

/* Reads the header at `offset`, with its options, or drops the packet and returns false. */
bool ipv4_parse(struct hula_packet *packet, size_t offset, struct ipv4 *ipv4);

/* The same, for a header that is known to be whole. */
void ipv4_read(const struct hula_packet *packet, size_t offset, struct ipv4 *ipv4);

/* Takes one from the TTL, or drops the packet as "ttl_expired". */
void ipv4_decrement_ttl(struct hula_packet *packet, const struct ipv4 *ipv4);

void ipv4_update_checksum(struct hula_packet *packet, const struct ipv4 *ipv4);

/* Addresses, ports and protocol. The tutorial tells flows apart by the part up to the source port. */
enum { FIVE_TUPLE_SIZE = 13, THREE_TUPLE_SIZE = 10 };
void ipv4_five_tuple(const struct ipv4 *ipv4, uint8_t key[FIVE_TUPLE_SIZE]);

#endif
