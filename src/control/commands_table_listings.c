/* The commands that show what a table is and what it holds. */
#include <stdlib.h>

#include "control/families.h"
#include "control/table_format.h"
#include "control/table_words.h"

enum { ENTRIES_PER_HOLD = 64 };

static void describe_table(struct text *reply, const struct hula_table *spec) {
    text_printf(reply, "%-30s [implementation=None, mk=", spec->name);
    table_format_keys(reply, spec, ",\t");
    text_put(reply, "]\n");
}

static void describe_actions(struct command_context *context, const struct hula_table *spec) {
    const struct hula_pipeline *pipeline = context->device->pipeline;
    struct names names = table_action_names(pipeline, spec);
    size_t *ids = names_sorted_ids(&names);
    for (size_t i = 0; i < names.count; i++) {
        const struct hula_action *action = &pipeline->actions[ids[i]];
        text_printf(context->reply, "%-30s [", action->name);
        table_format_params(context->reply, action, ",\t");
        text_put(context->reply, "]\n");
    }
    free(ids);
}

static bool show_tables(struct command_context *context) {
    const struct hula_pipeline *pipeline = context->device->pipeline;
    struct names names = NAMES_OF("table", struct hula_table, pipeline->tables);
    size_t *ids = names_sorted_ids(&names);
    for (size_t i = 0; i < names.count; i++)
        describe_table(context->reply, &pipeline->tables[ids[i]]);
    free(ids);
    return true;
}

static bool show_info(struct command_context *context) {
    const struct table *table = command_table(context, 0);
    if (!table)
        return false;
    describe_table(context->reply, table->spec);
    text_put(context->reply,
             "********************************************************************************\n");
    describe_actions(context, table->spec);
    return true;
}

static bool show_actions(struct command_context *context) {
    const struct table *table = command_table(context, 0);
    if (table)
        describe_actions(context, table->spec);
    return table != NULL;
}

static bool count_entries(struct command_context *context) {
    const struct table *table = command_table(context, 0);
    if (table)
        text_printf(context->reply, "%zu\n", table_count(table));
    return table != NULL;
}

static bool dump_table(struct command_context *context) {
    const struct table *table = command_table(context, 0);
    if (!table)
        return false;
    text_put(context->reply, "==========\nTABLE ENTRIES\n");
    /* Walks by index, so as to hold no entry while frames pass. */
    const struct table_entry *entry = NULL;
    for (uint32_t index = 0, shown = 1; (entry = handles_next(&table->entries, &index)); index++, shown++) {
        text_put(context->reply, "**********\n");
        table_dump_entry(context->reply, table, entry);
        if (shown % ENTRIES_PER_HOLD == 0)
            command_let_frames_pass(context);
    }
    text_put(context->reply, "==========\nDumping default entry\n");
    table_dump_call(context->reply, &table->default_call);
    text_put(context->reply, "==========\n");
    return true;
}

static const struct command commands[] = {
    {.name = "show_tables", .syntax = "", .help = "List the tables and their keys.", .run = show_tables},
    {.name = "table_info", .syntax = "TABLE", .help = "Show a table's key and actions.", .run = show_info},
    {.name = "table_show_actions",
     .syntax = "TABLE",
     .help = "List a table's actions and their parameters.",
     .run = show_actions},
    {.name = "table_num_entries",
     .syntax = "TABLE",
     .help = "Print how many entries a table holds.",
     .run = count_entries},
    {.name = "table_dump",
     .syntax = "TABLE",
     .help = "Show a table's entries and its default, in hexadecimal.",
     .run = dump_table},
};

const struct command_family table_listing_commands = {
    .title = "Reading tables", .operation = "table", HULA_ARRAY(commands, commands)};
