/* A packet as a pipeline sees it: its bytes, its metadata, and the ways to end its journey. */
#ifndef HULA_PACKET_H
#define HULA_PACKET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Only the switch makes these. Metadata has its v1model name; times are nanoseconds on the switch's clock. */
struct hula_packet {
    uint8_t *data;
    uint32_t length;
    void *scratch; /* the pipeline's own, zeroed before parsing */

    uint32_t ingress_port;
    uint32_t egress_spec;
    uint64_t ingress_time;

    /* Valid in egress. A depth does not count this packet. */
    uint32_t egress_port;
    uint32_t enq_qdepth;
    uint32_t deq_qdepth;
    uint64_t enq_time;
    uint64_t deq_time;
};

/* Drops the packet when the current stage returns. `reason` is a string literal such as "no_route", under
 * which the drop is logged and counted. The first call to this or to hula_consume() stands. */
void hula_drop(struct hula_packet *packet, const char *reason);

/* As hula_drop(), for a packet that has served its purpose here, such as a probe. It is not a loss. */
void hula_consume(struct hula_packet *packet);

/* Whether the packet has been dropped or consumed. */
bool hula_is_finished(const struct hula_packet *packet);

/* Tells the log and the events that the parser has found the header with this id. */
void hula_parsed(struct hula_packet *packet, unsigned header);

/* Removes `size` bytes at `offset`, which lie before any transport header. `packet->data` moves. */
void hula_remove_bytes(struct hula_packet *packet, size_t offset, size_t size);

/* Opens a gap of `size` bytes at `offset`, before any transport header, and returns it. `packet->data`
 * moves. A packet can grow by 512 bytes in all; past that it is dropped and the result is NULL. */
uint8_t *hula_insert_bytes(struct hula_packet *packet, size_t offset, size_t size);

#endif
