#include "control/client.h"

#include <errno.h>
#include <poll.h>
#include <string.h>

#include "base/util.h"
#include "control/protocol.h"

#define PROMPT "RuntimeCmd: "

struct client {
    int socket_fd;
    int input_fd; /* -1 after its end */
    FILE *output;
    struct text outgoing;
    size_t sent;
    struct text incoming;
    bool is_mid_line; /* the input so far does not end with a newline */
    size_t lines;
    size_t replies;
    size_t failures;
};

/* Called when nothing waits to be sent. */
static bool read_input(struct client *client, struct error *error) {
    struct text *outgoing = &client->outgoing;
    enum transfer transfer = protocol_receive(client->input_fd, outgoing);
    if (transfer == TRANSFER_FAILED)
        return error_set(error, "cannot read the commands: %s", strerror(errno));
    if (transfer == TRANSFER_END) {
        client->input_fd = -1;
        if (client->is_mid_line)
            text_put_char(outgoing, '\n');
    }
    size_t offset = 0;
    for (struct line line; protocol_next_line(outgoing, &offset, &line);)
        client->lines++;
    if (outgoing->length)
        client->is_mid_line = offset < outgoing->length;
    return true;
}

static bool print_replies(struct client *client, struct error *error) {
    if (protocol_receive(client->socket_fd, &client->incoming) != TRANSFER_OK) {
        if (client->replies >= client->lines)
            return error_set(error, "the switch closed the connection");
        return error_set(error, "the switch closed the connection before it answered line %zu",
                         client->replies + 1);
    }
    size_t offset = 0;
    for (struct line line; protocol_next_line(&client->incoming, &offset, &line);) {
        enum reply_part part = protocol_read_reply(&line);
        if (part == REPLY_TEXT) {
            fwrite(line.start, 1, line.length + 1, client->output);
            continue;
        }
        client->replies++;
        client->failures += part == REPLY_ERROR;
        fputs(PROMPT, client->output);
    }
    text_remove_front(&client->incoming, offset);
    return true;
}

static bool flush_output(const struct client *client, struct error *error) {
    return fflush(client->output) == 0 || error_set(error, "cannot write the replies: %s", strerror(errno));
}

static bool take_turn(struct client *client, struct error *error) {
    bool is_sending = client->outgoing.length;
    struct pollfd watched[] = {
        {.fd = client->socket_fd, .events = is_sending ? POLLIN | POLLOUT : POLLIN},
        {.fd = is_sending ? -1 : client->input_fd, .events = POLLIN},
    };
    if (poll(watched, ARRAY_SIZE(watched), -1) < 0)
        return errno == EINTR || error_set(error, "cannot wait for the switch: %s", strerror(errno));
    if (watched[1].revents && !read_input(client, error))
        return false;
    /* A broken connection shows when reading, after the replies that did arrive. */
    protocol_send(client->socket_fd, &client->outgoing, &client->sent);
    return !(watched[0].revents & ~POLLOUT) || print_replies(client, error);
}

bool client_run(int socket_fd, int input_fd, FILE *output, size_t *failed_lines, struct error *error) {
    struct client client = {.socket_fd = socket_fd, .input_fd = input_fd, .output = output};
    bool ok = true;
    fputs(PROMPT, output);
    while (ok && (client.input_fd >= 0 || client.replies < client.lines))
        ok = flush_output(&client, error) && take_turn(&client, error);
    fputc('\n', output);
    ok = flush_output(&client, error) && ok;
    text_destroy(&client.outgoing);
    text_destroy(&client.incoming);
    *failed_lines = client.failures;
    return ok;
}
