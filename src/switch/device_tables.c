/* A device's tables, as its pipeline uses them. */
#include <stdlib.h>

#include "hula/state.h"
#include "switch/device_parts.h"
#include "switch/entry_use.h"
#include "switch/pipeline_owner.h"
#include "switch/selector.h"
#include "switch/stages.h"

static bool init_tables(struct device *device, struct error *error) {
    const struct hula_pipeline *pipeline = device->pipeline;
    device->tables = xcalloc(pipeline->tables_count, sizeof *device->tables);
    for (size_t i = 0; i < pipeline->tables_count; i++) {
        const struct hula_table *spec = &pipeline->tables[i];
        const uint64_t *key_mask = device->pipeline_owner ? device->pipeline_owner->key_masks[i] : NULL;
        if (!table_init_masked(&device->tables[i], pipeline, spec, key_mask, error))
            return false;
        if (device->pipeline_owner)
            device->tables[i].logged_keys = device->pipeline_owner->logged_keys[i];
        if (spec->profile)
            table_set_profile(&device->tables[i], &device->profiles[spec->profile - pipeline->profiles]);
    }
    return true;
}

static void destroy_tables(struct device *device) {
    for (size_t i = 0; device->tables && i < device->pipeline->tables_count; i++)
        table_destroy(&device->tables[i]);
    free(device->tables);
}

const struct device_part tables_part = {init_tables, destroy_tables};

/* As in BMv2, a group that has lost its last member runs no action. */
static const struct hula_call *indirect_call(struct packet *packet, const struct table *table,
                                             const struct table_entry *entry) {
    static const struct hula_call nothing;
    struct profile_target *target = entry ? table_entry_target(table, entry) : table->default_target;
    if (!target)
        return &table->default_call;
    if (!target->is_group)
        return &profile_member_of(target)->call;
    struct profile_group *group = profile_group_of(target);
    return group->count
               ? selector_choose(packet, (unsigned)(table - packet->device->tables), table->profile, group)
               : &nothing;
}

const struct hula_call *stages_look_up(struct packet *packet, unsigned table, const uint64_t *key) {
    const struct table *state = &packet->device->tables[table];
    struct table_entry *entry = table_lookup(state, key);
    packet->has_hit = entry;
    TRACE(trace_lookup, packet, state, key, entry);
    if (entry && state->has_entry_state)
        entry_use(packet, state, entry);

    if (state->profile)
        return indirect_call(packet, state, entry);
    return entry ? &entry->call : &state->default_call;
}

struct hula_result hula_table_apply(struct hula_packet *packet, unsigned table, const uint64_t *key) {
    struct packet *inner = packet_of(packet);
    const struct hula_call *call = stages_look_up(inner, table, key);
    bool is_hit = inner->has_hit;
    if (!call->action)
        return (struct hula_result){HULA_NO_ACTION, is_hit};
    stages_run_call(inner, call);
    return (struct hula_result){(unsigned)(call->action - inner->device->pipeline->actions), is_hit};
}
