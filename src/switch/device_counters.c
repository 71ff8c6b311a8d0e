/* A device's counters. */
#include <stdlib.h>

#include "hula/state.h"
#include "switch/device_parts.h"
#include "switch/entry_use.h"

static bool init_counter(struct device *device, const struct hula_counter *spec, struct cells *cells,
                         struct error *error) {
    for (size_t i = 0; i < device->pipeline->tables_count; i++) {
        struct table *table = &device->tables[i];
        if (table->spec->counter == spec) {
            cells_init_direct(cells, spec->name, sizeof(struct counter_cell), table, table->counter_word);
            return true;
        }
    }
    return cells_init(cells, spec->name, sizeof(struct counter_cell), spec->size, error);
}

static bool init_counters(struct device *device, struct error *error) {
    device->counters = xcalloc(device->pipeline->counters_count, sizeof *device->counters);
    for (size_t i = 0; i < device->pipeline->counters_count; i++)
        if (!init_counter(device, &device->pipeline->counters[i], &device->counters[i].cells, error))
            return false;
    return true;
}

static void destroy_counters(struct device *device) {
    for (size_t i = 0; device->counters && i < device->pipeline->counters_count; i++)
        cells_destroy(&device->counters[i].cells);
    free(device->counters);
}

const struct device_part counters_part = {init_counters, destroy_counters};

void hula_count(struct hula_packet *packet, unsigned counter, uint64_t index) {
    struct counter_cell *cell = cells_at(&packet_of(packet)->device->counters[counter].cells, index);
    if (cell)
        counter_use(packet_of(packet), cell);
}
