#include "stages/lan.h"

void lan_parse(struct hula_packet *packet, struct lan_headers *lan) {
    if (!frame_holds(packet, 0, HULA_ETH_SIZE))
        return;
    hula_parsed(packet, LAN_ETHERNET);
    if (arp_parse(packet, &lan->arp)) {
        hula_parsed(packet, LAN_ARP);
    } else if (ethernet_type(packet) == HULA_TYPE_IPV4 && ipv4_parse(packet, HULA_ETH_SIZE, &lan->ipv4)) {
        hula_parsed(packet, LAN_IPV4);
        icmp_parse_quote(packet, &lan->ipv4, &lan->quote);
    }
}

void lan_emit(struct hula_packet *packet, const struct lan_headers *lan) {
    hula_emitted(packet, LAN_ETHERNET);
    if (lan->arp.is_valid || lan->ipv4.is_valid)
        hula_emitted(packet, lan->arp.is_valid ? LAN_ARP : LAN_IPV4);
}
