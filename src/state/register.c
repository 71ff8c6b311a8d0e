#include "state/register.h"

#include <stdlib.h>

#include "base/util.h"

enum { REGISTER_MAX_CELLS = 1 << 27 };

bool register_init(struct register_array *array, const struct hula_register *spec, struct error *error) {
    *array = (struct register_array){.spec = spec, .size = spec->size, .mask = low_bits(spec->bits)};
    if (spec->bits < 1 || spec->bits > 64 || spec->size > REGISTER_MAX_CELLS)
        return error_set(error, "register %s: a register has 1 to 64 bits and at most %d cells", spec->name,
                         REGISTER_MAX_CELLS);
    array->cells = xcalloc(array->size, sizeof *array->cells);
    return true;
}

void register_destroy(struct register_array *array) {
    free(array->cells);
}

void register_reset(struct register_array *array) {
    /* Fresh pages read as zero and cost nothing until they are used. */
    free(array->cells);
    array->cells = xcalloc(array->size, sizeof *array->cells);
}
