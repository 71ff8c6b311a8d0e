#include "base/socket_file.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

/* Yields 0 if a process holds the socket, and else the errno. A stream socket answers a datagram socket with
 * EPROTOTYPE, even before it listens, and without a connection to accept. */
static int probe(const char *path) {
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (strlen(path) >= sizeof address.sun_path)
        return ENAMETOOLONG;
    memcpy(address.sun_path, path, strlen(path) + 1);
    int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return errno;
    int cause = connect(fd, (struct sockaddr *)&address, sizeof address) == 0 ? 0 : errno;
    close(fd);
    return cause == EPROTOTYPE ? 0 : cause;
}

bool socket_file_is_live(const char *path) {
    return probe(path) == 0;
}

bool socket_file_clear(const char *path, const char *options, struct error *error) {
    struct stat status;
    if (lstat(path, &status) != 0)
        return true;
    if (!S_ISSOCK(status.st_mode))
        return error_set(error, "cannot listen on %s: it exists and is not a socket", path);
    int cause = probe(path);
    if (!cause)
        return error_set(error, "%s is in use by a running process; choose another %s", path, options);
    if (cause == ECONNREFUSED)
        cause = unlink(path) == 0 ? 0 : errno;
    return !cause || error_set(error, "cannot replace the socket %s: %s", path, strerror(cause));
}

void socket_file_remove(const char *path, const struct stat *own) {
    struct stat status;
    if (lstat(path, &status) == 0 && status.st_dev == own->st_dev && status.st_ino == own->st_ino)
        unlink(path);
}
