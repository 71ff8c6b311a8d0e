/* ARP for IPv4 over Ethernet: reading a message, and answering a request in another's name. */
#ifndef STAGES_ARP_H
#define STAGES_ARP_H

#include "stages/ipv4.h"

struct arp {
    bool is_valid;
    bool is_request;
    uint32_t sender;
    uint32_t target;
};

/* Needs a whole Ethernet header. False, with nothing dropped, if no such message follows it. */
bool arp_parse(const struct hula_packet *packet, struct arp *arp);

/* Turns a request into the reply that its target is at `mac`, and sends it back. */
void arp_answer(struct hula_packet *packet, const struct arp *arp, uint64_t mac);

void arp_readdress(struct hula_packet *packet, uint32_t sender, uint32_t target);

#endif
