/* What the switch needs to know about headers beyond hula/protocols.h. */
#ifndef PACKET_LAYOUT_H
#define PACKET_LAYOUT_H

#include <net/ethernet.h>

#include "hula/bytes.h"
#include "hula/protocols.h"

enum { VLAN_TAG_SIZE = 4 };
enum { IPV4_DONT_FRAGMENT = 0x4000 };
enum { IPV6_PAYLOAD_LENGTH = 4, IPV6_NEXT_HEADER = 6, IPV6_SRC = 8, IPV6_SIZE = 40 };
enum { SCTP_CHECKSUM = 8, SCTP_SIZE = 12 };
enum { TCP_FIN = 0x01, TCP_PSH = 0x08, TCP_ACK = 0x10, TCP_ECE = 0x40, TCP_CWR = 0x80 };

/* Where the header after Ethernet and its VLAN tags starts, or 0 if that leaves no room for IP. */
static inline size_t layout_network_start(const uint8_t *frame, size_t length) {
    for (size_t start = HULA_ETH_SIZE; start + HULA_IPV4_SIZE <= length; start += VLAN_TAG_SIZE) {
        unsigned type = hula_load16(frame + start - 2);
        if (type != ETH_P_8021Q && type != ETH_P_8021AD)
            return start;
    }
    return 0;
}

/* An IP header with its options or extensions, and the protocol that follows. */
struct ip_span {
    size_t start;
    size_t end;
    unsigned protocol;
};

/* The IP header after Ethernet and its tags. All zeroes unless it ends within `length` bytes. */
struct ip_span layout_find_ip(const uint8_t *frame, size_t length);

/* The bytes of a frame that an interface's MTU does not count. */
static inline size_t layout_link_allowance(const uint8_t *frame) {
    return HULA_ETH_SIZE + (hula_load16(frame + HULA_ETH_TYPE) == ETH_P_8021Q ? VLAN_TAG_SIZE : 0);
}

static inline size_t layout_tcp_size(const uint8_t *tcp) {
    return (size_t)(tcp[HULA_TCP_OFFSET] >> 4) * 4;
}

#endif
