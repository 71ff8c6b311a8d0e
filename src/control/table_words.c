#include "control/table_words.h"

#include <string.h>

#include "control/table_format.h"
#include "control/values.h"
#include "control/words.h"

struct names table_action_names(const struct hula_pipeline *pipeline, const struct hula_table *spec) {
    struct names names = NAMES_OF("action", struct hula_action, pipeline->actions);
    names.ids = spec->actions;
    names.count = spec->actions_count;
    return names;
}

struct table *command_table(struct command_context *context, size_t position) {
    struct names names = NAMES_OF("table", struct hula_table, context->device->pipeline->tables);
    size_t id = 0;
    if (!names_find(&names, context->words[position], &id, context->error))
        return NULL;
    return &context->device->tables[id];
}

const struct hula_action *command_action(struct command_context *context, size_t position,
                                         const struct table *table) {
    const struct hula_pipeline *pipeline = context->device->pipeline;
    struct names names = table_action_names(pipeline, table->spec);
    size_t id = 0;
    if (names_find(&names, context->words[position], &id, context->error))
        return &pipeline->actions[id];
    error_add_context(context->error, "Table %s", table->spec->name);
    return NULL;
}

struct table_entry *command_entry(struct command_context *context, size_t position,
                                  const struct table *table) {
    uint64_t handle = 0;
    if (!command_number(context, position, "entry handle", UINT32_MAX, &handle))
        return NULL;
    return table_get(table, (uint32_t)handle, context->error);
}

size_t command_arrow(const struct command_context *context) {
    size_t position = 0;
    while (position < context->count && strcmp(context->words[position], WORD_ARROW) != 0)
        position++;
    return position;
}

static bool parse_prefix(const char *word, unsigned bits, uint64_t *value, uint64_t *mask,
                         struct error *error) {
    const char *slash = strchr(word, '/');
    uint64_t length = 0;
    if (!slash)
        return error_set(error, "Invalid LPM value %.100s, use '/' to separate prefix and length", word);
    if (!value_parse_part(word, (size_t)(slash - word), bits, value, error))
        return false;
    if (!value_parse_number(slash + 1, 0, bits, &length, error))
        return error_prefix(error, "the prefix length in %.100s", word);
    value_prefix_mask(bits, (unsigned)length, mask);
    return true;
}

static bool parse_key_field(const char *word, const struct hula_key *key, uint64_t *value, uint64_t *mask,
                            struct error *error) {
    switch (key->match) {
    case HULA_LPM:
        return parse_prefix(word, key->bits, value, mask, error);
    default:
        break;
    }
    value_prefix_mask(key->bits, key->bits, mask);
    return value_parse(word, key->bits, value, error);
}

/* Takes `expected`, the description of the fields. */
static bool refuse_count(struct command_context *context, const char *kind, const char *name, size_t needed,
                         const char *fields, size_t given, struct text *expected) {
    error_record(context->error, NULL, "%s %s needs %zu %s, not %zu%s%s", kind, name, needed, fields, given,
                 needed ? ": " : "", text_string(expected));
    text_destroy(expected);
    return false;
}

bool command_match(struct command_context *context, size_t first, size_t end, const struct table *table,
                   struct parsed_match *parsed) {
    const struct hula_table *spec = table->spec;
    if (end - first != spec->keys_count) {
        struct text expected = {0};
        table_format_keys(&expected, spec, ", ");
        return refuse_count(context, "Table", spec->name, spec->keys_count, "key fields", end - first,
                            &expected);
    }
    parsed->match = (struct match){.value = parsed->value, .mask = parsed->mask};
    for (size_t i = 0, at = 0; i < spec->keys_count; i++) {
        const struct hula_key *key = &spec->keys[i];
        if (!parse_key_field(context->words[first + i], key, parsed->value + at, parsed->mask + at,
                             context->error)) {
            context->error_heading = "Invalid match key";
            return error_prefix(context->error, "%s", key->name);
        }
        at += HULA_WORDS(key->bits);
    }
    return true;
}

bool command_call(struct command_context *context, size_t first, size_t end, const struct hula_action *action,
                  struct parsed_call *parsed) {
    if (end - first != action->params_count) {
        struct text expected = {0};
        table_format_params(&expected, action, ", ");
        return refuse_count(context, "Action", action->name, action->params_count, "parameters", end - first,
                            &expected);
    }
    parsed->call = (struct hula_call){.action = action, .args = parsed->args};
    for (size_t i = 0, at = 0; i < action->params_count; i++) {
        const struct hula_field *param = &action->params[i];
        if (!value_parse(context->words[first + i], param->bits, parsed->args + at, context->error)) {
            context->error_heading = "Invalid runtime data";
            return error_prefix(context->error, "%s", param->name);
        }
        at += HULA_WORDS(param->bits);
    }
    return true;
}
