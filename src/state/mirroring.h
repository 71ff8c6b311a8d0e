/* Mirroring sessions: where the copies that a pipeline asks for go. Not thread-safe. */
#ifndef STATE_MIRRORING_H
#define STATE_MIRRORING_H

#include <stdbool.h>

#include "state/handles.h"

enum { MIRRORING_MAX_SESSION = 32767 };

struct mirror_session {
    bool is_group;
    uint32_t target; /* a port, or a multicast group */
};

/* All zeroes has no sessions. */
struct mirroring {
    struct handles sessions; /* by id */
};

#endif
