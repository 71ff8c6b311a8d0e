/* Under sudo, writes files with the rights of the user who ran it, who so owns them and cannot lead root
 * elsewhere with a link. Any thread: each call changes only the caller's rights. The calls do not nest. */
#ifndef BASE_SUDO_H
#define BASE_SUDO_H

#include <stdbool.h>
#include <sys/types.h>

/* Who ran sudo. False without sudo. */
bool sudo_user(uid_t *user, gid_t *group);

/* Whether this is root, the process's own user, or the one who ran sudo. */
bool sudo_trusts(uid_t user);

/* Until sudo_end, uses files as the user. Stays root if only root may write at `path`, unless a link that is
 * not root's leads there. Does nothing without sudo. */
void sudo_begin_as_user(const char *path);

/* Keeps errno. */
void sudo_end(void);

#endif
