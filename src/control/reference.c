#include "control/reference.h"

#include <string.h>

#include "control/command.h"

/* Help is plain text, so what Markdown would act on in a table's cell is escaped. */
static void print_cell(FILE *output, const char *text, const char *escaped) {
    for (; *text; text++) {
        if (strchr(escaped, *text))
            fputc('\\', output);
        fputc(*text == '\n' ? ' ' : *text, output);
    }
}

static void print_row(FILE *output, const struct command *command) {
    fprintf(output, "| `%s%s", command->name, *command->syntax ? " " : "");
    print_cell(output, command->syntax, "|");
    fputs("` | ", output);
    print_cell(output, command->help, "|<*");
    fprintf(output, " | %s |\n", command->is_batchable ? "yes" : "no");
}

void reference_print(FILE *output) {
    fputs(
        "# Commands\n\n"
        "<!-- Generated from src/control/commands_*.c: build/hula_cli --reference > docs/commands.md -->\n\n"
        "These work in [`hula_cli`](cli.md), in commands files and from Python. A word in brackets may be "
        "left out, and\none with dots may be repeated. The last column says whether the command may stand "
        "between `begin` and `commit`.\n",
        output);
    for (const struct command_family *const *family = command_families; *family; family++) {
        fprintf(output, "\n## %s\n\n| command | what it does | batch |\n| --- | --- | --- |\n",
                (*family)->title);
        for (size_t i = 0; i < (*family)->commands_count; i++)
            print_row(output, &(*family)->commands[i]);
    }
}
