/* Does the work that a host left to its network card: checksums, and cutting super-frames into segments. */
#ifndef PACKET_OFFLOAD_H
#define PACKET_OFFLOAD_H

#include "hula/protocols.h"
#include "packet/pool.h"

/* Records that the checksum from `start` on, to be stored `offset` bytes further, holds only its
 * pseudo-header. SCTP's is completed at once instead. False if it lies outside the frame. */
bool offload_set_partial_checksum(struct packet *packet, size_t start, size_t offset);

/* Records that a packet with a partial checksum is a super-frame. False if it is not plain TCP or UDP over
 * IP over Ethernet: a tunnel, say. */
bool offload_set_segmentation(struct packet *packet, enum segmentation segmentation, size_t segment_size);

/* The same for a packet whose IP header is known to start at `network`. */
bool offload_set_segmentation_at(struct packet *packet, enum segmentation segmentation, size_t segment_size,
                                 size_t network);

/* Makes a copy of a super-frame's IP header that of segment `index`, which has `length` bytes from there. */
void offload_fix_ip_header(uint8_t *ip, size_t header_size, size_t length, uint32_t index);

static inline unsigned offload_protocol(enum segmentation segmentation) {
    return segmentation == SEGMENT_UDP ? HULA_PROTOCOL_UDP : HULA_PROTOCOL_TCP;
}

static inline bool offload_is_pending(const struct packet *packet) {
    return packet->offload.transport_length != 0;
}

/* Whether a super-frame has segments that are too long for an interface. */
bool offload_exceeds_mtu(const struct packet *whole, size_t mtu);

/* Appends the frames that the packet would be on a wire, each with its metadata and scratch, and takes the
 * packet. False, with nothing changed, if buffers run out. */
bool offload_finish(struct packet_pool *pool, struct packet *packet, struct packet_list *frames);

#endif
