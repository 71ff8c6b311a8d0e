/* Changes IPv4 addresses, and mends every checksum that covers them. One that was wrong stays wrong. */
#ifndef STAGES_REWRITE_H
#define STAGES_REWRITE_H

#include "stages/ipv4.h"

struct address_pair {
    uint32_t src;
    uint32_t dst;
};

/* If this is an ICMP error that quotes a whole IPv4 header, reads that header. */
void icmp_parse_quote(const struct hula_packet *packet, const struct ipv4 *ipv4, struct ipv4 *quote);

/* A packet's addresses. An ICMP error may come from a router on the way, so it goes by those of a reply to
 * the packet that it quotes. */
static inline struct address_pair addresses_in_effect(const struct ipv4 *ipv4, const struct ipv4 *quote) {
    return quote->is_valid ? (struct address_pair){quote->dst, quote->src}
                           : (struct address_pair){ipv4->src, ipv4->dst};
}

/* Changes those, in any packet: a fragment, a super-frame, or one whose checksum is left to the card. An
 * error's quote changes too, and the address of a router that sent it stays. */
void addresses_change(struct hula_packet *packet, struct ipv4 *ipv4, struct ipv4 *quote,
                      struct address_pair to);

#endif
