/* Data follows the best hop, flowlet by flowlet. */
#include "program.h"
#include "stages/flow_table.h"

static const struct flow_table flowlets = {FLOW_TABLE, FLOWLET_GAP, FIVE_TUPLE_SIZE};

/* Frames go up and then down, never up again, so none can loop while switches disagree after a failure. */
static bool would_climb_again(struct hula_packet *packet, uint32_t tor) {
    return !hula_register_read(packet, HOP_IS_BELOW, tor) &&
           hula_table_apply(packet, NEIGHBOURS, (uint64_t[]){packet->ingress_port}).action == ABOVE;
}

void paper_route_data(struct hula_packet *packet, struct headers *hdr) {
    routing_update_ttl(packet);
    if (hula_is_finished(packet) ||
        hula_table_apply(packet, ROUTES, (uint64_t[]){hdr->ipv4.dst}).action != TO_TOR)
        return;

    struct flow_slot flowlet = flow_table_find(packet, &flowlets, &hdr->ipv4);
    packet->egress_spec = flowlet.port;
    if (!flowlet.port || !paper_leads_to(packet, flowlet.port, hdr->tor)) {
        packet->egress_spec = (uint32_t)hula_register_read(packet, BEST_HOP, hdr->tor);
        flow_table_pin(packet, &flowlets, &flowlet, &hdr->ipv4);
    }
    if (!packet->egress_spec || would_climb_again(packet, hdr->tor))
        hula_drop(packet, "no_route");
}
