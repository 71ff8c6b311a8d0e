/* The command that explains the others, from their rows. */
#include <string.h>

#include "control/families.h"

static int longest_name(void) {
    size_t longest = 0;
    for (const struct command_family *const *family = command_families; *family; family++)
        for (size_t i = 0; i < (*family)->commands_count; i++)
            longest = MAX(longest, strlen((*family)->commands[i].name));
    return (int)longest;
}

static void list_commands(struct text *reply) {
    int width = longest_name();
    for (const struct command_family *const *family = command_families; *family; family++) {
        text_printf(reply, "%s:\n", (*family)->title);
        for (size_t i = 0; i < (*family)->commands_count; i++) {
            const struct command *command = &(*family)->commands[i];
            text_printf(reply, "  %-*s  %.*s\n", width, command->name, (int)strcspn(command->help, "\n"),
                        command->help);
        }
    }
}

static bool show_help(struct command_context *context) {
    if (!context->count) {
        list_commands(context->reply);
        return true;
    }
    const struct command *command = command_find(context->words[0], NULL);
    if (!command)
        return error_set(context->error, "there is no command '%.100s'; 'help' lists them",
                         context->words[0]);
    text_printf(context->reply, "%s%s%s\n%s\n", command->name, *command->syntax ? " " : "", command->syntax,
                command->help);
    return true;
}

static const struct command commands[] = {
    {.name = "help",
     .syntax = "[COMMAND]",
     .help = "List the commands, or give the syntax of one.\n"
             "In any command, a name may be cut to a unique dotted suffix: MyIngress.routes or routes.",
     .run = show_help},
};

const struct command_family help_commands = {.title = "Help", HULA_ARRAY(commands, commands)};
