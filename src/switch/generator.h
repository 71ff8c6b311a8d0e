/* Packet generators: each feeds one frame to its device's pipeline, again and again, on the switch's clock.
 *
 * Needs the switch's lock. */
#ifndef SWITCH_GENERATOR_H
#define SWITCH_GENERATOR_H

#include "switch/switch.h"

enum { GENERATOR_MAX_COUNT = 4096, GENERATOR_MAX_FRAME = 9216, GENERATOR_MIN_PERIOD = 10 * NS_PER_US };

struct generator {
    struct timer timer;
    struct device *device;
    uint32_t handle;
    uint32_t port; /* the frame's ingress_port, which need not exist */
    uint64_t period;
    uint64_t made;
    uint64_t missed; /* periods that passed while the switch was held up */
    size_t length;
    uint8_t frame[];
};

/* `handle` is usually HANDLE_ANY. */
struct generator *generator_add(struct device *device, uint32_t port, uint64_t period, const uint8_t *frame,
                                size_t length, uint64_t handle, struct journal *journal, struct error *error);
void generator_set_period(struct generator *generator, uint64_t period, struct journal *journal);
void generator_delete(struct generator *generator, struct journal *journal);

/* Stops and removes them all. */
void generators_stop(struct device *device);

#endif
