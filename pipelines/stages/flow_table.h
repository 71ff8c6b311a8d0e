/* Keeps each flow on the port that it first took, so that its packets stay in order.
 *
 * A flow's slot is the CRC-16 of its addresses and source port. Beside each slot's port stands the
 * destination that it leads to. A flow that finds another destination there uses a spill slot, chosen by a
 * second hash; if that is taken over too, it only looks its route up again. */
#ifndef STAGES_FLOW_TABLE_H
#define STAGES_FLOW_TABLE_H

#include "hula/pipeline.h"
#include "stages/ipv4.h"

enum { FLOW_TABLE_SLOTS = 65536 };

/* A pipeline declares these registers in a row, and passes the first one's id as `registers`. */
#define FLOW_TABLE_REGISTERS(prefix)                                                                         \
    {prefix "flow_port_reg", 16, FLOW_TABLE_SLOTS}, {prefix "flow_dst_reg", 32, FLOW_TABLE_SLOTS},           \
        {prefix "flow_spill_port_reg", 16, FLOW_TABLE_SLOTS}, {                                              \
        prefix "flow_spill_dst_reg", 32, FLOW_TABLE_SLOTS                                                    \
    }

struct flow_slot {
    unsigned registers;
    uint16_t index;
    uint16_t port; /* 0 for a new flow */
};

struct flow_slot flow_table_find(struct hula_packet *packet, unsigned registers, const struct ipv4 *ipv4);

/* Records the packet's `egress_spec` as its flow's port. */
void flow_table_pin(struct hula_packet *packet, const struct flow_slot *slot, const struct ipv4 *ipv4);

#endif
