/* The file of a Unix socket, which outlives a process that dies. Thread-safe. */
#ifndef BASE_SOCKET_FILE_H
#define BASE_SOCKET_FILE_H

#include <sys/stat.h>

#include "base/error.h"

/* Whether a process holds the socket at `path`. It does not notice the question. */
bool socket_file_is_live(const char *path);

/* Removes a socket that a dead process left at `path`. Fails if anything else is there; if that is a live
 * socket, the error tells the user to choose another of `options`. */
bool socket_file_clear(const char *path, const char *options, struct error *error);

/* Removes the file, if it is still the one that lstat() showed as `own`: someone may have removed that, and
 * another switch may have taken its name. */
void socket_file_remove(const char *path, const struct stat *own);

#endif
