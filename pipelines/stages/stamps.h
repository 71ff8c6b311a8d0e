/* Times kept in registers of 64 bits, where 0 means never. */
#ifndef STAGES_STAMPS_H
#define STAGES_STAMPS_H

#include "hula/state.h"

static inline void stamp_write(struct hula_packet *packet, unsigned reg, uint64_t index) {
    hula_register_write(packet, reg, index, packet->ingress_time + 1);
}

/* Nanoseconds since the stamp. It is vast for never, and for a stamp restored from another switch's future.
 */
static inline uint64_t stamp_age(struct hula_packet *packet, unsigned reg, uint64_t index) {
    uint64_t stamp = hula_register_read(packet, reg, index);
    return stamp ? packet->ingress_time + 1 - stamp : UINT64_MAX;
}

#endif
