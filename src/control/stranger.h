/* Recognises, from its first bytes, a client that speaks another protocol. Thread-safe. */
#ifndef CONTROL_STRANGER_H
#define CONTROL_STRANGER_H

#include "control/protocol.h"

enum stranger { STRANGER_NONE, STRANGER_WEB, STRANGER_THRIFT, STRANGER_KINDS };

/* `line` is the first that is not empty, or as much of it as has come. */
enum stranger stranger_recognise(struct line line);

/* What the log says about one. */
const char *stranger_warning(enum stranger stranger);

#endif
