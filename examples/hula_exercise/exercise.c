/* HULA's logic, for you to write. Do the TODOs in order: the demonstration checks each.
 *
 * given/program.h has the ids and `struct headers`, and given/program.c the tables and their actions. You
 * need:
 *
 *   hula_table_apply(packet, TABLE, (uint64_t[]){key, ...})   runs an action; `.action` of the result says
 * which hula_register_read(packet, REGISTER, index) hula_register_write(packet, REGISTER, index, value)
 *   hula_consume(packet)                                      ends a probe's journey
 *   hula_is_finished(packet)                                  whether an action has dropped the packet
 *   packet->ingress_port, packet->egress_spec, packet->deq_qdepth */
#include "program.h"
#include "stages/flow_table.h"

/* Until the TODOs are done. */
#pragma GCC diagnostic ignored "-Wunused-parameter"

/* The first register of the flow table: each flow's port, or 0 for a new flow. */
enum { FLOW_PORT_REG = FLOW_TABLE };

/* A probe has reached its destination ToR. `hdr->index` stands for the ToR that sent it. */
void tutorial_compare_with_best_path(struct hula_packet *packet, struct headers *hdr) {
    /* TODO 2: SRCINDEX_QDEPTH_REG holds the depth of the best path from that ToR. If `hdr->hula.qdepth` is
     * less, this path is the new best: store its depth there, and its digest in SRCINDEX_DIGEST_REG. Then set
     * `hdr->hula.dir` to RETURNING, and send the probe out of the port that it came in on. */

    /* TODO 3: Otherwise consume the probe. If its digest is the best path's, store its depth first: that path
     * has got worse, and another may now beat it. */
}

static void forward_probe(struct hula_packet *packet, struct headers *hdr) {
    /* TODO 1: Apply HULA_FWD to `hdr->ipv4.dst` and `hdr->ipv4.src`. On the way, it follows the probe's
     * route. At the destination it runs the action HULA_DST: then call tutorial_compare_with_best_path(). */
}

static void return_probe(struct hula_packet *packet, const struct headers *hdr) {
    /* TODO 4: Apply HULA_BWD to `hdr->ipv4.dst`, which records the ingress port as the way to that ToR. Then
     * apply HULA_SRC to `hdr->ipv4.src`, which follows the route, or ends the probe if it is home. */
}

/* `flow` is a hash of the packet's addresses and source port. */
static void route_data(struct hula_packet *packet, const struct headers *hdr, uint16_t flow) {
    /* TODO 5: Apply HULA_NHOP to `hdr->ipv4.dst`, which sets `packet->egress_spec` to the best port. Then
     * apply DMAC to that port, or the host at the end will not take the frame. */

    /* TODO 6: A flow that changes its path is reordered. So read FLOW_PORT_REG at `flow` before step 5. If it
     * holds a port, use that in place of HULA_NHOP. If not, store the port that HULA_NHOP chose. */
}

void tutorial_egress(struct hula_packet *packet) {
    /* TODO 7: `packet->scratch` points to the headers. If this is a probe on its way FORWARD, raise its
     * `hula.qdepth` to `packet->deq_qdepth`, so that it arrives with the longest queue of its path. */
}

void tutorial_ingress(struct hula_packet *packet) {
    struct headers *hdr = packet->scratch;
    if (!hdr->hula.is_valid) {
        uint8_t tuple[FIVE_TUPLE_SIZE];
        ipv4_five_tuple(&hdr->ipv4, tuple);
        route_data(packet, hdr, hula_crc16(tuple, THREE_TUPLE_SIZE));
    } else if (hdr->hula.dir == FORWARD) {
        forward_probe(packet, hdr);
    } else {
        return_probe(packet, hdr);
    }
}
