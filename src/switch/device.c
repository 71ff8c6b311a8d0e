#include "switch/device.h"

#include <stdlib.h>

#include "switch/switch.h"

static bool init_state(struct device *device, struct error *error) {
    const struct hula_pipeline *pipeline = device->pipeline;
    if (pipeline->scratch_size > POOL_MAX_SCRATCH)
        return error_set(error, "headers and metadata take %zu bytes a packet, and the limit is %d",
                         pipeline->scratch_size, POOL_MAX_SCRATCH);
    for (size_t i = 0; i < pipeline->tables_count; i++)
        if (!table_init(&device->tables[i], pipeline, &pipeline->tables[i], error))
            return false;
    for (size_t i = 0; i < pipeline->registers_count; i++)
        if (!register_init(&device->registers[i], &pipeline->registers[i], error))
            return false;
    return true;
}

struct device *device_create(struct hula_switch *owner, const struct hula_pipeline *pipeline,
                             struct error *error) {
    struct device *device = xcalloc(1, sizeof *device);
    device->pipeline = pipeline;
    device->owner = owner;
    device->tracer = (struct tracer){.observer = owner->observer, .pipeline = pipeline};
    device->tables = xcalloc(pipeline->tables_count, sizeof *device->tables);
    device->registers = xcalloc(pipeline->registers_count, sizeof *device->registers);
    if (init_state(device, error))
        return device;
    device_destroy(device);
    return NULL;
}

void device_destroy(struct device *device) {
    for (size_t i = 0; i < device->pipeline->tables_count; i++)
        table_destroy(&device->tables[i]);
    for (size_t i = 0; i < device->pipeline->registers_count; i++)
        register_destroy(&device->registers[i]);
    free(device->tables);
    free(device->registers);
    free(device);
}
