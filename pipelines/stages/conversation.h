/* What tells one conversation between two hosts from another, for pipelines that keep state on each.
 *
 * Only its first fragment has a datagram's ports, so a register keeps them for the rest. One that overtakes
 * the first, or whose slot another datagram has taken since, gets ports of 0. */
#ifndef STAGES_CONVERSATION_H
#define STAGES_CONVERSATION_H

#include "stages/ipv4.h"

enum { FRAGMENT_SLOTS = 4096 };

#define FRAGMENT_PORTS_REGISTER                                                                              \
    { "fragment_ports", 64, FRAGMENT_SLOTS }

struct conversation {
    uint8_t protocol;
    uint16_t src_port; /* an ICMP echo has its id for both */
    uint16_t dst_port;
    bool is_opening; /* a TCP SYN or an echo request */
    bool is_closing; /* a TCP FIN or reset */
};

/* `reg` is the id of FRAGMENT_PORTS_REGISTER. If `quote` is valid, the packet is an ICMP error, and counts as
 * a reply to the packet that it quotes. */
struct conversation conversation_read(struct hula_packet *packet, unsigned reg, const struct ipv4 *ipv4,
                                      const struct ipv4 *quote);

#endif
