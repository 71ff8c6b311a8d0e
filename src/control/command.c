#include "control/command.h"

#include <string.h>

#include "control/families.h"
#include "control/values.h"

#define FAMILY_ADDRESS(name) &(name),
const struct command_family *const command_families[] = {COMMAND_FAMILIES(FAMILY_ADDRESS) NULL};

const struct command *command_find(const char *name, const struct command_family **family) {
    for (const struct command_family *const *each = command_families; *each; each++) {
        for (size_t i = 0; i < (*each)->commands_count; i++) {
            if (strcmp((*each)->commands[i].name, name) != 0)
                continue;
            if (family)
                *family = *each;
            return &(*each)->commands[i];
        }
    }
    return NULL;
}

static bool check_word_count(struct command_context *context) {
    const char *syntax = context->command->syntax;
    size_t most = 0;
    bool is_optional = false;
    for (const char *word = syntax; *word; most++) {
        int length = (int)strcspn(word, " ");
        is_optional = is_optional || *word == '[';
        if (!is_optional && most == context->count)
            return error_set(context->error, "the line ends where %.*s is expected", length, word);
        word += length + (word[length] == ' ');
    }
    if (context->count > most && !strstr(syntax, "..."))
        return error_set(context->error, "'%.100s' is one word too many", context->words[most]);
    return true;
}

bool command_dispatch(struct command_context *context) {
    context->command = command_find(context->words[0], &context->family);
    if (!context->command) {
        context->error_heading = "*** Unknown syntax";
        return error_set(context->error, "'%.100s' is not a command; 'help' lists them", context->words[0]);
    }
    context->words++;
    context->count--;
    return check_word_count(context) ? context->command->run(context) : command_add_usage(context);
}

void command_add_error_heading(struct command_context *context) {
    struct error *error = context->error;
    const char *operation = context->family ? context->family->operation : NULL;
    if (error->code && operation)
        error_add_context(error, "Invalid %s operation (%s)", operation, error->code);
    else if (error->code)
        error_add_context(error, "Error (%s)", error->code);
    else
        error_add_context(error, "%s", context->error_heading ? context->error_heading : "Error");
}

bool command_add_usage(struct command_context *context) {
    const struct command *command = context->command;
    struct error cause = *context->error;
    return error_set_code(context->error, cause.code, "%s; usage: %s%s%s", cause.text, command->name,
                          *command->syntax ? " " : "", command->syntax);
}

bool command_number(struct command_context *context, size_t position, const char *what, uint64_t most,
                    uint64_t *number) {
    return value_parse_number(context->words[position], 0, most, number, context->error) ||
           error_prefix(context->error, "Bad format for %s", what);
}

void command_let_frames_pass(struct command_context *context) {
    if (context->journal)
        return;
    switch_unlock(context->sw);
    switch_lock(context->sw);
}
