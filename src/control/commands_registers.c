/* The commands on register arrays. */
#include <inttypes.h>

#include "control/families.h"
#include "control/names.h"
#include "control/values.h"

static struct register_array *find_array(struct command_context *context) {
    struct names names = NAMES_OF("register", struct hula_register, context->device->pipeline->registers);
    size_t id = 0;
    if (!names_find(&names, context->words[0], &id, context->error))
        return NULL;
    return &context->device->registers[id];
}

static bool read_index(struct command_context *context, const struct register_array *array, uint64_t *index) {
    if (!command_number(context, 1, "index", UINT64_MAX, index))
        return false;
    return *index < array->size ||
           error_set_code(context->error, "INVALID_INDEX", "%s has %zu cells, so there is no index %" PRIu64,
                          array->spec->name, array->size, *index);
}

static void show_all_cells(struct command_context *context, const struct register_array *array) {
    text_printf(context->reply, "register index omitted, reading entire array\n%s= ", context->words[0]);
    for (size_t i = 0; i < array->size; i++) {
        if (i)
            text_put(context->reply, ", ");
        text_put_decimal(context->reply, register_read(array, i));
    }
    text_put_char(context->reply, '\n');
}

static bool read_cells(struct command_context *context) {
    const struct register_array *array = find_array(context);
    uint64_t index = 0;
    if (!array)
        return false;
    if (context->count == 1) {
        show_all_cells(context, array);
        return true;
    }
    if (!read_index(context, array, &index))
        return false;
    text_printf(context->reply, "%s[%" PRIu64 "]= %" PRIu64 "\n", context->words[0], index,
                register_read(array, index));
    return true;
}

/* Any 64-bit integer, also a negative one, as in BMv2; or an address of the register's width. */
static bool read_value(struct command_context *context, const struct register_array *array, uint64_t *value) {
    const char *word = context->words[2];
    bool is_negative = word[0] == '-';
    if (value_parse_number(word + is_negative, 0, UINT64_MAX, value, context->error)) {
        *value = is_negative ? -*value : *value;
        return true;
    }
    return value_parse(word, MIN(array->spec->bits, 64), value, context->error) ||
           error_prefix(context->error, "Bad format for value");
}

static bool write_cell(struct command_context *context) {
    struct register_array *array = find_array(context);
    uint64_t index = 0;
    uint64_t value = 0;
    if (!array || !read_index(context, array, &index) || !read_value(context, array, &value))
        return false;
    register_write(array, index, value);
    return true;
}

static bool reset_cells(struct command_context *context) {
    struct register_array *array = find_array(context);
    if (array)
        register_reset(array);
    return array != NULL;
}

static const struct command commands[] = {
    {.name = "register_read",
     .syntax = "REGISTER [INDEX]",
     .help = "Print one cell of a register, or all of them.",
     .run = read_cells},
    {.name = "register_write",
     .syntax = "REGISTER INDEX VALUE",
     .help = "Write one cell of a register.\n"
             "As in P4, the value is truncated to the register's width.",
     .run = write_cell},
    {.name = "register_reset",
     .syntax = "REGISTER",
     .help = "Set every cell of a register to 0.",
     .run = reset_cells},
};

const struct command_family register_commands = {
    .title = "Registers", .operation = "register", HULA_ARRAY(commands, commands)};
