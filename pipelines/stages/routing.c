#include "stages/routing.h"

void routing_parse(struct hula_packet *packet) {
    if (!frame_holds(packet, 0, HULA_ETH_SIZE))
        return;
    hula_parsed(packet, ROUTING_ETHERNET);
    if (ethernet_type(packet) != HULA_TYPE_IPV4)
        hula_drop(packet, "not_ipv4");
    else if (ipv4_parse(packet, HULA_ETH_SIZE, packet->scratch))
        hula_parsed(packet, ROUTING_IPV4);
}

void routing_update_ttl(struct hula_packet *packet) {
    ipv4_decrement_ttl(packet, packet->scratch);
}

void routing_deparse(struct hula_packet *packet) {
    ipv4_update_checksum(packet, packet->scratch);
    hula_emitted(packet, ROUTING_ETHERNET);
    hula_emitted(packet, ROUTING_IPV4);
}

void routing_to_host(struct hula_packet *packet, const struct hula_call *call) {
    packet->egress_spec = (uint32_t)call->args[0];
    ethernet_readdress(packet, call->args[1]);
}

void routing_drop(struct hula_packet *packet, const struct hula_call *call) {
    (void)call;
    hula_drop(packet, "no_route");
}
