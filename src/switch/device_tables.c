/* A device's tables, as its pipeline uses them. */
#include <stdlib.h>

#include "hula/state.h"
#include "switch/device_parts.h"
#include "switch/entry_use.h"

static bool init_tables(struct device *device, struct error *error) {
    const struct hula_pipeline *pipeline = device->pipeline;
    device->tables = xcalloc(pipeline->tables_count, sizeof *device->tables);
    for (size_t i = 0; i < pipeline->tables_count; i++)
        if (!table_init(&device->tables[i], pipeline, &pipeline->tables[i], error))
            return false;
    return true;
}

static void destroy_tables(struct device *device) {
    for (size_t i = 0; device->tables && i < device->pipeline->tables_count; i++)
        table_destroy(&device->tables[i]);
    free(device->tables);
}

const struct device_part tables_part = {init_tables, destroy_tables};

struct hula_result hula_table_apply(struct hula_packet *packet, unsigned table, const uint64_t *key) {
    struct packet *inner = packet_of(packet);
    const struct table *state = &inner->device->tables[table];
    struct table_entry *entry = table_lookup(state, key);
    TRACE(trace_lookup, inner, state, key, entry);
    if (entry && state->has_entry_state)
        entry_use(inner, state, entry);

    const struct hula_call *call = entry ? &entry->call : &state->default_call;
    if (!call->action)
        return (struct hula_result){HULA_NO_ACTION, entry != NULL};
    TRACE(trace_action, inner, call);
    if (call->action->run)
        call->action->run(packet, call);
    return (struct hula_result){(unsigned)(call->action - inner->device->pipeline->actions), entry != NULL};
}
