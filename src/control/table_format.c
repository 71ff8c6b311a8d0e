#include "control/table_format.h"

#include <inttypes.h>
#include <string.h>

#include "base/util.h"
#include "control/values.h"

enum { LABEL_WIDTH = 20 };

static const struct {
    const char *lower;
    const char *upper;
} match_names[] = {
    [HULA_EXACT] = {"exact", "EXACT"},        [HULA_LPM] = {"lpm", "LPM"},
    [HULA_TERNARY] = {"ternary", "TERNARY"},  [HULA_RANGE] = {"range", "RANGE"},
    [HULA_OPTIONAL] = {"ternary", "TERNARY"}, /* which is all that BMv2 knows of it */
    [HULA_VALID] = {"valid", "VALID"},
};

const char *table_format_kind(const struct hula_table *spec) {
    enum hula_match kind = HULA_EXACT;
    for (size_t i = 0; i < spec->keys_count; i++) {
        enum hula_match field = spec->keys[i].match;
        if (field != HULA_VALID)
            kind = MAX(kind, field == HULA_OPTIONAL ? HULA_TERNARY : field);
    }
    return match_names[kind].lower;
}

void table_format_keys(struct text *text, const struct hula_table *spec, const char *separator) {
    for (size_t i = 0; i < spec->keys_count; i++) {
        const struct hula_key *key = &spec->keys[i];
        text_printf(text, "%s%s(%s, %u)", i ? separator : "", key->name, match_names[key->match].lower,
                    key->bits);
    }
}

void table_format_params(struct text *text, const struct hula_action *action, const char *separator) {
    for (size_t i = 0; i < action->params_count; i++)
        text_printf(text, "%s%s(%u)", i ? separator : "", action->params[i].name, action->params[i].bits);
}

/* Shows the field whose words start at `at`, and returns where the next one starts. */
static size_t format_key_field(struct text *text, const struct hula_key *key, const struct match *match,
                               size_t at, enum value_style style) {
    value_format(text, match->value + at, key->bits, style);
    switch (key->match) {
    case HULA_LPM:
        text_put_char(text, '/');
        text_put_decimal(text, value_count_ones(match->mask + at, key->bits));
        break;
    case HULA_TERNARY:
    case HULA_OPTIONAL:
    case HULA_RANGE:
        text_put(text, key->match == HULA_RANGE ? " -> " : " &&& ");
        value_format(text, match->mask + at, key->bits, style);
        break;
    case HULA_EXACT:
    case HULA_VALID:
        break;
    }
    return at + HULA_WORDS(key->bits);
}

static void format_args(struct text *text, const struct hula_call *call, enum value_style style,
                        const char *separator) {
    for (size_t i = 0, at = 0; i < call->action->params_count; i++) {
        unsigned bits = call->action->params[i].bits;
        text_put(text, i ? separator : "");
        value_format(text, call->args + at, bits, style);
        at += HULA_WORDS(bits);
    }
    text_put_char(text, '\n');
}

void table_echo_match(struct text *text, const struct hula_table *spec, const struct match *match) {
    text_put(text, "match key:           ");
    for (size_t i = 0, at = 0; i < spec->keys_count; i++) {
        text_printf(text, "%s%s-", i ? "\t" : "", match_names[spec->keys[i].match].upper);
        at = format_key_field(text, &spec->keys[i], match, at, VALUE_BYTES);
    }
    text_put_char(text, '\n');
}

void table_echo_call(struct text *text, const char *action, const struct hula_call *call) {
    text_printf(text, "action:              %s\n", action);
    text_put(text, "runtime data:        ");
    format_args(text, call, VALUE_BYTES, "\t");
}

void table_dump_call(struct text *text, const struct hula_call *call) {
    if (!call->action) {
        text_put(text, "EMPTY\n");
        return;
    }
    text_printf(text, "Action entry: %s - ", call->action->name);
    format_args(text, call, VALUE_TRIMMED, ", ");
}

void table_dump_entry(struct text *text, const struct table *table, const struct table_entry *entry) {
    const struct hula_table *spec = table->spec;
    struct match match = table_entry_match(table, entry);
    size_t width = LABEL_WIDTH;
    for (size_t i = 0; i < spec->keys_count; i++)
        width = MAX(width, strlen(spec->keys[i].name));

    text_printf(text, "Dumping entry 0x%" PRIx32 "\nMatch key:\n", entry->handle);
    for (size_t i = 0, at = 0; i < spec->keys_count; i++) {
        const struct hula_key *key = &spec->keys[i];
        text_printf(text, "* %-*s: %-10s", (int)width, key->name, match_names[key->match].upper);
        at = format_key_field(text, key, &match, at, VALUE_HEX);
        text_put_char(text, '\n');
    }
    table_dump_call(text, &entry->call);
}
