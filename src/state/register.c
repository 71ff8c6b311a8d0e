#include "state/register.h"

#include <string.h>

#include "base/util.h"

bool register_init(struct register_array *array, const struct hula_register *spec, struct error *error) {
    *array = (struct register_array){.spec = spec, .size = spec->size, .mask = low_bits(spec->bits)};
    if (spec->bits < 1 || spec->bits > REGISTER_MAX_BITS)
        return error_set(error, "register %s: a register has 1 to %d bits", spec->name, REGISTER_MAX_BITS);
    return cells_init(&array->cells, spec->name, HULA_WORDS(spec->bits) * sizeof(uint64_t), spec->size,
                      error);
}

void register_destroy(struct register_array *array) {
    cells_destroy(&array->cells);
}

void register_write_words(struct register_array *array, size_t index, const uint64_t *value) {
    uint64_t *cell = register_words(array, index);
    unsigned last = HULA_WORDS(array->spec->bits) - 1;
    memmove(cell, value, (last + 1) * sizeof *cell);
    cell[last] &= low_bits(array->spec->bits - 64 * last);
}
