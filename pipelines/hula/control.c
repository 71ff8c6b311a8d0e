/* HULA's ingress and egress. */
#include "program.h"
#include "stages/flow_table.h"

static const struct flow_table flows = {FLOW_TABLE, FLOWLET_GAP, THREE_TUPLE_SIZE};

/* A new flow takes the best path of the moment, and stays on it. */
static void route_data(struct hula_packet *packet, const struct ipv4 *ipv4) {
    struct flow_slot flow = flow_table_find(packet, &flows, ipv4);
    packet->egress_spec = flow.port;
    if (flow.port == 0) {
        hula_table_apply(packet, HULA_NHOP, (uint64_t[]){ipv4->dst});
        if (hula_is_finished(packet))
            return;
        flow_table_pin(packet, &flows, &flow, ipv4);
    }
    hula_table_apply(packet, DMAC, (uint64_t[]){packet->egress_spec});
}

void tutorial_ingress(struct hula_packet *packet) {
    struct headers *hdr = packet->scratch;
    if (!hdr->hula.is_valid) {
        route_data(packet, &hdr->ipv4);
    } else if (hdr->hula.dir == FORWARD) {
        if (hula_table_apply(packet, HULA_FWD, (uint64_t[]){hdr->ipv4.dst, hdr->ipv4.src}).action == HULA_DST)
            tutorial_compare_with_best_path(packet, hdr);
    } else {
        hula_table_apply(packet, HULA_BWD, (uint64_t[]){hdr->ipv4.dst});
        hula_table_apply(packet, HULA_SRC, (uint64_t[]){hdr->ipv4.src});
    }
}

/* On its way out, a probe collects the longest queue of its path. */
void tutorial_egress(struct hula_packet *packet) {
    struct probe *probe = &((struct headers *)packet->scratch)->hula;
    if (probe->is_valid && probe->dir == FORWARD && probe->qdepth < packet->deq_qdepth)
        probe->qdepth = packet->deq_qdepth < QDEPTH_MAX ? (uint16_t)packet->deq_qdepth : QDEPTH_MAX;
}
