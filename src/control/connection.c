#include "control/connection.h"

#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "control/protocol.h"
#include "control/session.h"

/* Frames wait while the lock is held, and other clients during a turn. */
enum { LINES_PER_HOLD = 32, HOLDS_PER_TURN = 8, REPLY_BYTES_PER_TURN = 64 * 1024 };

struct connection {
    int fd;
    struct session session;
    struct text input;
    size_t consumed; /* of the input */
    struct text output;
    size_t sent;
    bool needs_input; /* no whole line is left */
    bool is_overlong; /* the start of the current line has been thrown away */
    bool is_input_over;
};

struct connection *connection_create(struct hula_switch *sw, int fd) {
    struct connection *connection = xcalloc(1, sizeof *connection);
    connection->fd = fd;
    connection->needs_input = true;
    session_init(&connection->session, sw);
    return connection;
}

void connection_destroy(struct connection *connection) {
    close(connection->fd);
    session_destroy(&connection->session);
    text_destroy(&connection->input);
    text_destroy(&connection->output);
    free(connection);
}

short connection_awaits(const struct connection *connection) {
    return connection->output.length ? POLLOUT : connection->needs_input ? POLLIN : 0;
}

static void receive(struct connection *connection) {
    text_remove_front(&connection->input, connection->consumed);
    connection->consumed = 0;
    if (connection->input.length > PROTOCOL_MAX_LINE) {
        text_clear(&connection->input);
        connection->is_overlong = true;
    }
    size_t had = connection->input.length;
    connection->is_input_over = protocol_receive(connection->fd, &connection->input) != TRANSFER_OK;
    connection->needs_input = connection->input.length == had;
    /* A client that died in mid-line may have left what looks like another valid command. */
    if (connection->is_input_over && (had || connection->is_overlong))
        protocol_put_reply(&connection->output, "", "Error: the last line has no newline, so it was not run");
}

static void answer(struct connection *connection, const struct line *line) {
    struct session *session = &connection->session;
    struct error error;
    if (connection->is_overlong || line->length > PROTOCOL_MAX_LINE) {
        connection->is_overlong = false;
        error_record(&error, NULL, "Error: the line is longer than %d bytes", PROTOCOL_MAX_LINE);
        protocol_put_reply(&connection->output, "", error.text);
        return;
    }
    bool ok = session_run_line(session, line->start, line->length, &error);
    protocol_put_reply(&connection->output, text_string(&session->reply), ok ? NULL : error.text);
    text_clear(&session->reply);
}

static bool can_run(const struct connection *connection) {
    return !connection->needs_input && connection->output.length < REPLY_BYTES_PER_TURN;
}

static void run_some_lines(struct connection *connection) {
    switch_lock(connection->session.sw);
    for (int i = 0; i < LINES_PER_HOLD && can_run(connection); i++) {
        struct line line;
        if (protocol_next_line(&connection->input, &connection->consumed, &line))
            answer(connection, &line);
        else
            connection->needs_input = true;
    }
    switch_unlock(connection->session.sw);
}

bool connection_advance(struct connection *connection) {
    if (!connection->output.length) {
        if (connection->needs_input)
            receive(connection);
        for (int i = 0; i < HOLDS_PER_TURN && can_run(connection); i++)
            run_some_lines(connection);
    }
    /* If the client has gone, the lines that it sent still run. */
    protocol_send(connection->fd, &connection->output, &connection->sent);
    return !connection->is_input_over || connection->output.length;
}
