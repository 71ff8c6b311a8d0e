#include "control/session.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "control/command.h"

void session_init(struct session *session, struct hula_switch *sw) {
    *session = (struct session){.sw = sw};
}

void session_destroy(struct session *session) {
    words_destroy(&session->words);
    text_destroy(&session->reply);
}

bool session_run_line(struct session *session, const char *line, size_t length, struct error *error) {
    struct command_context context = {
        .session = session,
        .sw = session->sw,
        .device = session->sw->device,
        .reply = &session->reply,
        .error = error,
        .wanted_handle = HANDLE_ANY,
    };
    text_clear(&session->reply);
    if (words_split(&session->words, line, length, error)) {
        context.words = session->words.items;
        context.count = session->words.count;
        if (!context.count || command_dispatch(&context))
            return true;
    }
    command_add_error_heading(&context);
    return false;
}

static bool refuse_file(const char *path, struct error *error) {
    return error_set(error, "cannot read the commands in %s: %s", path, strerror(errno));
}

bool session_run_file(struct hula_switch *sw, const char *path, struct error *error) {
    FILE *file = fopen(path, "re");
    if (!file)
        return refuse_file(path, error);

    struct session session;
    session_init(&session, sw);
    char *line = NULL;
    size_t capacity = 0;
    ssize_t length = 0;
    bool ok = true;
    for (size_t number = 1; ok && (length = getline(&line, &capacity, file)) >= 0; number++) {
        switch_lock(sw);
        ok = session_run_line(&session, line, (size_t)length, error) ||
             error_prefix(error, "%s:%zu", path, number);
        switch_unlock(sw);
    }
    if (ok && !feof(file))
        ok = refuse_file(path, error);
    free(line);
    session_destroy(&session);
    fclose(file);
    return ok;
}
