/* A pipeline with state of its own. Not thread-safe: the switch's lock covers it. */
#ifndef SWITCH_DEVICE_H
#define SWITCH_DEVICE_H

#include "observe/trace.h"
#include "state/mirroring.h"
#include "state/multicast.h"
#include "state/register.h"
#include "state/table.h"

struct hula_switch;

struct device {
    const struct hula_pipeline *pipeline;
    struct pipeline_owner *pipeline_owner; /* NULL for native code */
    struct hula_switch *owner;
    struct vdev *vdev; /* NULL unless the switch hosts many devices */
    struct tracer tracer;
    struct table *tables; /* these arrays follow the pipeline's */
    struct register_array *registers;
    uint64_t *settings;
    struct profile *profiles;
    struct counter_array *counters;
    struct meter_array *meters;
    struct multicast *multicast;
    struct mirroring *mirroring;
    struct ageing *ageing;
    struct learning *learning;
    struct digests *digests;
    struct handles generators;
    struct handles name_indexes; /* which commands make as they need them */
    struct device *next_retired;
    bool is_swapped_out; /* its multicast groups and mirroring sessions went to its successor */
    bool has_packets;    /* when that was last looked for */
    void *program_state; /* of a loaded program */
};

/* It holds `pipeline` (switch/pipeline_owner.h). */
struct device *device_create(struct hula_switch *owner, const struct hula_pipeline *pipeline,
                             struct error *error);
void device_destroy(struct device *device);

/* Puts all of its state back as it was when it was made. */
void device_reset(struct device *device);

/* Tells one step of observe/trace.h, if anything listens: `TRACE(trace_drop, packet, reason)`. */
#define TRACE(step, packet, ...)                                                                             \
    do {                                                                                                     \
        if (UNLIKELY((packet)->traced))                                                                      \
            step(&(packet)->device->tracer, (packet), ##__VA_ARGS__);                                        \
    } while (0)

#endif
