#include "stages/l2_learning.h"

#include "hula/bytes.h"
#include "hula/protocols.h"
#include "hula/state.h"

enum { GROUP_BIT = 1 }; /* in an address's first byte */

void l2_forward(struct hula_packet *packet, const struct hula_call *call) {
    packet->egress_spec = (uint32_t)call->args[0];
}

void l2_learn_source(struct hula_packet *packet, const struct l2_learning *l2) {
    uint64_t source = hula_load48(packet->data + HULA_ETH_SRC);
    /* No station has such an address, and learning the broadcast address would capture all of ARP. */
    if (source == 0 || packet->data[HULA_ETH_SRC] & GROUP_BIT)
        return;
    uint64_t port = packet->ingress_port;
    struct hula_call call = {.action = l2->forward, .args = &port};
    if (hula_table_learn(packet, l2->table, &source, &call, hula_setting(packet, l2->setting)) == HULA_NEWS)
        hula_digest(packet, l2->digest, (uint64_t[]){source, port});
}

void l2_choose_port(struct hula_packet *packet, const struct l2_learning *l2) {
    uint64_t destination = hula_load48(packet->data + HULA_ETH_DST);
    if (hula_table_apply(packet, l2->table, &destination).action == HULA_NO_ACTION)
        packet->mcast_grp = HULA_FLOOD;
}

void l2_switch_frame(struct hula_packet *packet, const struct l2_learning *l2) {
    l2_choose_port(packet, l2);
    if (!packet->mcast_grp && packet->egress_spec == packet->ingress_port)
        hula_drop(packet, "same_port");
}
