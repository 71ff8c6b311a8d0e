#include "stages/arp.h"

#include <net/ethernet.h>
#include <net/if_arp.h>

/* From the start of the frame. */
enum { HARDWARE = 14, PROTOCOL = 16, SIZES = 18, OPERATION = 20 };
enum { SENDER_MAC = 22, SENDER_IP = 28, TARGET_MAC = 32, TARGET_IP = 38, END = 42 };
enum { MAC_AND_IPV4_SIZES = 0x0604 };

bool arp_parse(const struct hula_packet *packet, struct arp *arp) {
    const uint8_t *data = packet->data;
    if (ethernet_type(packet) != ETH_P_ARP || packet->length < END ||
        hula_load16(data + HARDWARE) != ARPHRD_ETHER || hula_load16(data + PROTOCOL) != HULA_TYPE_IPV4 ||
        hula_load16(data + SIZES) != MAC_AND_IPV4_SIZES)
        return false;
    *arp = (struct arp){.is_valid = true,
                        .is_request = hula_load16(data + OPERATION) == ARPOP_REQUEST,
                        .sender = hula_load32(data + SENDER_IP),
                        .target = hula_load32(data + TARGET_IP)};
    return true;
}

void arp_answer(struct hula_packet *packet, const struct arp *arp, uint64_t mac) {
    uint8_t *data = packet->data;
    uint64_t asker = hula_load48(data + SENDER_MAC);
    hula_store48(data + HULA_ETH_DST, asker);
    hula_store48(data + HULA_ETH_SRC, mac);
    hula_store16(data + OPERATION, ARPOP_REPLY);
    hula_store48(data + SENDER_MAC, mac);
    hula_store32(data + SENDER_IP, arp->target);
    hula_store48(data + TARGET_MAC, asker);
    hula_store32(data + TARGET_IP, arp->sender);
    packet->egress_spec = packet->ingress_port;
}

void arp_readdress(struct hula_packet *packet, uint32_t sender, uint32_t target) {
    hula_store32(packet->data + SENDER_IP, sender);
    hula_store32(packet->data + TARGET_IP, target);
}
