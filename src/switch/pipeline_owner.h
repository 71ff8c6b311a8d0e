/* A pipeline that was made at run time lives while anything holds it. Needs the switch's lock once a device
 * runs it. For a compiled-in pipeline, which has no owner, these calls do nothing. */
#ifndef SWITCH_PIPELINE_OWNER_H
#define SWITCH_PIPELINE_OWNER_H

#include "hula/pipeline.h"

struct device;
struct packet;

struct pipeline_owner {
    size_t holders;
    void (*destroy)(struct pipeline_owner *owner);

    /* Make and free the device's `program_state`. */
    void (*start_device)(struct device *device);
    void (*stop_device)(struct device *device);

    /* Optional: whether this super-frame, whose `ingress_port` is set, need not be cut for the device. */
    bool (*keeps_whole)(struct device *device, const struct packet *packet);

    const uint32_t *digest_ids; /* the program's own, by position */
};

/* What notifications call a digest. */
static inline unsigned pipeline_digest_id(const struct hula_pipeline *pipeline, size_t position) {
    return pipeline->owner ? pipeline->owner->digest_ids[position] : (unsigned)position;
}

static inline void pipeline_hold(const struct hula_pipeline *pipeline) {
    if (pipeline->owner)
        pipeline->owner->holders++;
}

static inline void pipeline_release(const struct hula_pipeline *pipeline) {
    if (pipeline->owner && --pipeline->owner->holders == 0)
        pipeline->owner->destroy(pipeline->owner);
}

#endif
