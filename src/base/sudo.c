#include "base/sudo.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/fsuid.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/util.h"

static bool read_id(const char *variable, unsigned *id) {
    const char *text = getenv(variable);
    if (!text || !*text || text[strspn(text, "0123456789")])
        return false;
    *id = (unsigned)strtoul(text, NULL, 10);
    return true;
}

bool sudo_user(uid_t *user, gid_t *group) {
    return geteuid() == 0 && read_id("SUDO_UID", user) && read_id("SUDO_GID", group);
}

bool sudo_trusts(uid_t user) {
    uid_t caller = 0;
    return user == 0 || user == geteuid() || (sudo_user(&caller, &(gid_t){0}) && user == caller);
}

static bool is_for_user(const char *path) {
    char *copy = xstrdup(path);
    bool has_seen_one = false, is_users = false;
    for (char *part = copy; !is_users; part = dirname(part)) {
        struct stat entry;
        if (lstat(part, &entry) == 0) {
            is_users = (S_ISLNK(entry.st_mode) && entry.st_uid != 0) ||
                       (!has_seen_one && faccessat(AT_FDCWD, part, W_OK, AT_EACCESS) == 0);
            has_seen_one = true;
        }
        if (strcmp(part, ".") == 0 || !part[strspn(part, "/")])
            break;
    }
    free(copy);
    return is_users;
}

void sudo_begin_as_user(const char *path) {
    uid_t user;
    gid_t group;
    if (!sudo_user(&user, &group))
        return;
    /* Root does not need its groups back. The C library's call would interrupt every thread. */
    syscall(SYS_setgroups, 0, NULL);
    setfsgid(group);
    setfsuid(user);
    if (!is_for_user(path))
        sudo_end();
}

void sudo_end(void) {
    int cause = errno;
    setfsuid(geteuid());
    setfsgid(getegid());
    errno = cause;
}
