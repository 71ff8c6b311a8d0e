#include "stages/flow_table.h"

#include "hula/state.h"

enum { PORT, DESTINATION, SPILL };

/* Reads the slot's port. False if it leads to another destination. */
static bool read_slot(struct hula_packet *packet, struct flow_slot *slot, uint32_t destination) {
    uint16_t port = (uint16_t)hula_register_read(packet, slot->registers + PORT, slot->index);
    if (port == 0)
        return true;
    uint64_t owner = hula_register_read(packet, slot->registers + DESTINATION, slot->index);
    /* A port with no owner was written from the CLI, and holds for whatever lands there. */
    if (owner != destination && owner != 0)
        return false;
    slot->port = port;
    return true;
}

struct flow_slot flow_table_find(struct hula_packet *packet, unsigned registers, const struct ipv4 *ipv4) {
    uint8_t flow[10];
    hula_store32(flow, ipv4->src);
    hula_store32(flow + 4, ipv4->dst);
    hula_store16(flow + 8, ipv4->src_port);
    struct flow_slot slot = {.registers = registers, .index = hula_crc16(flow, sizeof flow)};
    if (!read_slot(packet, &slot, ipv4->dst)) {
        slot = (struct flow_slot){.registers = registers + SPILL,
                                  .index = (uint16_t)hula_crc32(flow, sizeof flow)};
        read_slot(packet, &slot, ipv4->dst);
    }
    return slot;
}

void flow_table_pin(struct hula_packet *packet, const struct flow_slot *slot, const struct ipv4 *ipv4) {
    /* As an owner, 0.0.0.0 would claim the slot for every destination. */
    if (ipv4->dst == 0)
        return;
    hula_register_write(packet, slot->registers + PORT, slot->index, packet->egress_spec);
    hula_register_write(packet, slot->registers + DESTINATION, slot->index, ipv4->dst);
}
