/* The frames of a LAN, for a bridge that also looks at addresses: Ethernet, then ARP, IPv4 or anything else.
 *
 * The pipeline's headers start with LAN_HEADER_NAMES. */
#ifndef STAGES_LAN_H
#define STAGES_LAN_H

#include "stages/arp.h"
#include "stages/rewrite.h"

enum { LAN_ETHERNET, LAN_ARP, LAN_IPV4 };
#define LAN_HEADER_NAMES "ethernet", "arp", "ipv4"

struct lan_headers {
    struct ipv4 ipv4;
    struct ipv4 quote; /* of an ICMP error */
    struct arp arp;
};

/* Drops only a frame whose Ethernet or IPv4 header is broken. */
void lan_parse(struct hula_packet *packet, struct lan_headers *lan);

void lan_emit(struct hula_packet *packet, const struct lan_headers *lan);

#endif
