/* What a hit does to the entry that it hits. Needs the switch's lock. */
#ifndef SWITCH_ENTRY_USE_H
#define SWITCH_ENTRY_USE_H

#include "state/entry_state.h"
#include "switch/switch.h"

static inline void entry_use(struct packet *packet, const struct table *table, struct table_entry *entry) {
    if (table->spec->counter) {
        entry_counter(table, entry)->packets += packet->frames;
        entry_counter(table, entry)->bytes += packet_wire_bytes(packet);
    }
}

#endif
