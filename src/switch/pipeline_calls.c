/* The calls by which a running pipeline reaches its device, each told to whoever traces the packet. */
#include "hula/state.h"
#include "switch/device.h"

void hula_parsed(struct hula_packet *packet, unsigned header) {
    TRACE(trace_header_parsed, packet_of(packet), header);
}

struct hula_result hula_table_apply(struct hula_packet *packet, unsigned table, const uint64_t *key) {
    const struct packet *inner = packet_of(packet);
    const struct table *state = &inner->device->tables[table];
    const struct table_entry *entry = table_lookup(state, key);
    TRACE(trace_lookup, inner, state, key, entry);

    const struct hula_call *call = entry ? &entry->call : &state->default_call;
    if (!call->action)
        return (struct hula_result){HULA_NO_ACTION, entry != NULL};
    TRACE(trace_action, inner, call);
    if (call->action->run)
        call->action->run(packet, call);
    return (struct hula_result){(unsigned)(call->action - inner->device->pipeline->actions), entry != NULL};
}

uint64_t hula_register_read(struct hula_packet *packet, unsigned reg, uint64_t index) {
    const struct register_array *array = &packet_of(packet)->device->registers[reg];
    uint64_t value = index < array->size ? register_read(array, index) : 0;
    TRACE(trace_register_read, packet_of(packet), reg, index, value);
    return value;
}

void hula_register_write(struct hula_packet *packet, unsigned reg, uint64_t index, uint64_t value) {
    struct register_array *array = &packet_of(packet)->device->registers[reg];
    if (index < array->size)
        register_write(array, index, value);
    TRACE(trace_register_write, packet_of(packet), reg, index, value & array->mask);
}
