/* One source of command lines, such as a connection or a file, and what lasts between its lines.
 *
 * One thread runs all of a switch's sessions. */
#ifndef CONTROL_SESSION_H
#define CONTROL_SESSION_H

#include "control/words.h"
#include "switch/switch.h"

struct session {
    struct hula_switch *sw;
    struct words words;
    struct text reply; /* to the last line, without its error */
};

void session_init(struct session *session, struct hula_switch *sw);
void session_destroy(struct session *session);

/* Needs the switch's lock. The error is the line to show, in BMv2's form. */
bool session_run_line(struct session *session, const char *line, size_t length, struct error *error);

/* Runs a file's lines and discards the replies. Stops at the first that fails, with "PATH:LINE: reason".
 * Takes the switch's lock itself. */
bool session_run_file(struct hula_switch *sw, const char *path, struct error *error);

#endif
