/* The commands that change a table. */
#include <inttypes.h>

#include "control/families.h"
#include "control/table_format.h"
#include "control/table_words.h"

static bool add_entry(struct command_context *context) {
    struct table *table = command_table(context, 0);
    const struct hula_action *action = table ? command_action(context, 1, table) : NULL;
    if (!action)
        return false;
    size_t arrow = command_arrow(context);
    if (arrow == context->count) {
        error_record(context->error, NULL, "'=>' must follow the key fields");
        return command_add_usage(context);
    }
    struct parsed_match key;
    struct parsed_call data;
    if (!command_match(context, 2, arrow, table, &key) ||
        !command_call(context, arrow + 1, context->count, action, &data))
        return false;

    text_printf(context->reply, "Adding entry to %s match table %s\n", table_format_kind(table->spec),
                context->words[0]);
    table_echo_match(context->reply, table->spec, &key.match);
    table_echo_call(context->reply, context->words[1], &data.call);
    const struct table_entry *entry =
        table_add(table, &key.match, &data.call, context->wanted_handle, context->journal, context->error);
    if (!entry)
        return false;
    text_printf(context->reply, "Entry has been added with handle %" PRIu32 "\n", entry->handle);
    return true;
}

/* Reads the table, the action, and the parameters from `first` on, before which `=>` is allowed. */
static struct table *read_table_and_call(struct command_context *context, size_t first,
                                         struct parsed_call *data) {
    struct table *table = command_table(context, 0);
    const struct hula_action *action = table ? command_action(context, 1, table) : NULL;
    if (first < context->count && command_arrow(context) == first)
        first++;
    return action && command_call(context, first, context->count, action, data) ? table : NULL;
}

static bool set_default(struct command_context *context) {
    struct parsed_call data;
    struct table *table = read_table_and_call(context, 2, &data);
    if (!table)
        return false;
    text_printf(context->reply, "Setting default action of %s\n", context->words[0]);
    table_echo_call(context->reply, context->words[1], &data.call);
    table_set_default(table, &data.call, context->journal);
    return true;
}

static bool modify_entry(struct command_context *context) {
    struct parsed_call data;
    struct table *table = read_table_and_call(context, 3, &data);
    struct table_entry *entry = table ? command_entry(context, 2, table) : NULL;
    if (!entry)
        return false;
    text_printf(context->reply, "Modifying entry %" PRIu32 " for %s match table %s\n", entry->handle,
                table_format_kind(table->spec), context->words[0]);
    table_modify(table, entry, &data.call, context->journal);
    return true;
}

static bool delete_entry(struct command_context *context) {
    struct table *table = command_table(context, 0);
    struct table_entry *entry = table ? command_entry(context, 1, table) : NULL;
    if (!entry)
        return false;
    text_printf(context->reply, "Deleting entry %" PRIu32 " from %s\n", entry->handle, context->words[0]);
    table_delete(table, entry, context->journal);
    return true;
}

static const struct command commands[] = {
    {.name = "table_add",
     .syntax = "TABLE ACTION KEY... => [PARAM...]",
     .help = "Add an entry to a table, and print its handle.\n"
             "An exact key is a value, and a prefix key is VALUE/LENGTH. A value is an integer (decimal,\n"
             "0x, 0o or 0b) or, in a field of that width, an IPv4, MAC or IPv6 address.",
     .run = add_entry},
    {.name = "table_set_default",
     .syntax = "TABLE ACTION [PARAM...]",
     .help = "Set the action that runs when no entry matches.",
     .run = set_default},
    {.name = "table_modify",
     .syntax = "TABLE ACTION HANDLE [=>] [PARAM...]",
     .help = "Give an entry another action or other parameters.",
     .run = modify_entry},
    {.name = "table_delete", .syntax = "TABLE HANDLE", .help = "Delete an entry.", .run = delete_entry},
};

const struct command_family table_commands = {
    .title = "Changing tables", .operation = "table", HULA_ARRAY(commands, commands)};
