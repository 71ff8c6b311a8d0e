#include "control/client_local.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#include "base/text_file.h"
#include "base/util.h"

static void capture_shell(const char *script, struct client_reply *reply) {
    FILE *shell = popen(script, "re"); /* NOLINT(cert-env33-c): the user asked for a shell */
    if (!shell) {
        text_printf(&reply->failure, "Error: cannot start a shell: %s", strerror(errno));
        return;
    }
    char chunk[BUFSIZ];
    for (size_t size; (size = fread(chunk, 1, sizeof chunk, shell));)
        text_append(&reply->text, chunk, size);
    text_put_char(&reply->text, '\n');
    int status = pclose(shell);
    if (WIFSIGNALED(status))
        text_printf(&reply->failure, "Error: the shell was ended by signal %d", WTERMSIG(status));
    else if (status)
        text_printf(&reply->failure, "Error: the shell ended with status %d", WEXITSTATUS(status));
}

static bool run_shell(const struct local_call *call, struct error *error) {
    if (!client_link_ask(call->link, (struct line){"", 0}, error))
        return false;
    const char *rest = words_after_first(call->line.start, call->line.length);
    int length = (int)(call->line.start + call->line.length - rest);
    /* On our own input, it would swallow the lines that follow. */
    char *script = xasprintf("exec </dev/null; %.*s", length, rest);
    capture_shell(script, &call->link->reply);
    free(script);
    return true;
}

/* For `COMMAND FILE`, whose reply is the file's text. */
static bool write_reply_to_file(const struct local_call *call, struct error *error) {
    struct client_reply *reply = &call->link->reply;
    if (!client_link_ask(call->link, call->line, error))
        return false;
    if (reply->failure.length || call->words->count != 2)
        return true;
    struct error cause;
    if (!text_file_write(call->words->items[1], &reply->text, &cause))
        text_printf(&reply->failure, "Error: %s", cause.text);
    text_clear(&reply->text);
    return true;
}

static const struct local_command commands[] = {
    {"shell", run_shell},
    {"serialize_state", write_reply_to_file},
};

const struct local_command *client_local_find(const char *name) {
    for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
        if (strcmp(commands[i].name, name) == 0)
            return &commands[i];
    return NULL;
}
