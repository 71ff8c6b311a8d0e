/* Reads the words that commands on tables share: a table, an entry, a match key and an action's call.
 *
 * A function that fails sets the context's error. Threads: as control/command.h. */
#ifndef CONTROL_TABLE_WORDS_H
#define CONTROL_TABLE_WORDS_H

#include "control/command.h"
#include "control/names.h"

/* `match` and `call` point into their own structures, so these are not to be copied. */
struct parsed_match {
    struct match match;
    uint64_t value[TABLE_MAX_KEY_WORDS];
    uint64_t mask[TABLE_MAX_KEY_WORDS];
};

struct parsed_call {
    struct hula_call call;
    uint64_t args[TABLE_MAX_ARG_WORDS];
};

struct names table_action_names(const struct hula_pipeline *pipeline, const struct hula_table *spec);

/* Each reads the word at `position`, and returns NULL on failure. */
struct table *command_table(struct command_context *context, size_t position);
const struct hula_action *command_action(struct command_context *context, size_t position,
                                         const struct table *table);
struct table_entry *command_entry(struct command_context *context, size_t position,
                                  const struct table *table);

/* The position of `=>`, or the count of words if there is none. */
size_t command_arrow(const struct command_context *context);

/* Each reads the words from `first` up to `end`: one for each key field, or for each parameter. */
bool command_match(struct command_context *context, size_t first, size_t end, const struct table *table,
                   struct parsed_match *parsed);
bool command_call(struct command_context *context, size_t first, size_t end, const struct hula_action *action,
                  struct parsed_call *parsed);

#endif
