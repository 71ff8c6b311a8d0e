/* A register array. Values truncate to its width, as P4's do. Not thread-safe. */
#ifndef STATE_REGISTER_H
#define STATE_REGISTER_H

#include "base/error.h"
#include "hula/pipeline.h"

struct register_array {
    const struct hula_register *spec;
    size_t size;
    uint64_t mask;
    uint64_t *cells;
};

bool register_init(struct register_array *array, const struct hula_register *spec, struct error *error);
void register_destroy(struct register_array *array);
void register_reset(struct register_array *array);

/* `index` must be less than the size. */
static inline uint64_t register_read(const struct register_array *array, size_t index) {
    return array->cells[index];
}

static inline void register_write(struct register_array *array, size_t index, uint64_t value) {
    array->cells[index] = value & array->mask;
}

#endif
