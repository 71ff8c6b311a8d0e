/* The inside of an observer, for this folder only. Threads: as observe/observer.h. */
#ifndef OBSERVE_OBSERVER_PARTS_H
#define OBSERVE_OBSERVER_PARTS_H

#include "observe/captures.h"
#include "observe/log.h"

/* Where the packet last traced has got to, so that a drop can say where it happened. */
struct whereabouts {
    uint64_t id;
    uint64_t copy_id;
    const char *place; /* NULL outside the pipeline */
};

struct observer {
    const struct clock *clock;
    uint64_t device_id;
    struct log *log; /* each is NULL while it is off */
    struct captures *captures;
    struct whereabouts whereabouts;
    _Atomic uint64_t skipped_lines;
    _Atomic uint64_t skipped_frames;
    char *port_names[OBSERVER_MAX_PORTS];
};

#endif
