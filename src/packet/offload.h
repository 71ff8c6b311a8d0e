/* Does the work that a host left to its network card: checksums, and cutting super-frames into segments. */
#ifndef PACKET_OFFLOAD_H
#define PACKET_OFFLOAD_H

#include "packet/pool.h"

/* Records that the checksum from `start` on, to be stored `offset` bytes further, holds only its
 * pseudo-header. False if that lies outside the frame. */
bool offload_set_partial_checksum(struct packet *packet, size_t start, size_t offset);

/* Records that a packet with a partial checksum is a super-frame. False if it is not plain TCP or UDP over
 * IP over Ethernet: a tunnel, say. */
bool offload_set_segmentation(struct packet *packet, enum segmentation segmentation, size_t segment_size);

static inline bool offload_is_pending(const struct packet *packet) {
    return packet->offload.transport_length != 0;
}

/* Whether a super-frame has segments that are too long for an interface. */
bool offload_exceeds_mtu(const struct packet *whole, size_t mtu);

/* Appends the frames that the packet would be on a wire, each with its metadata and scratch, and takes the
 * packet. False, with nothing changed, if buffers run out. */
bool offload_finish(struct packet_pool *pool, struct packet *packet, struct packet_list *frames);

#endif
