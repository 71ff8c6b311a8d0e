/* Joins consecutive TCP segments into one super-frame, which the kernel carries for the price of one frame.
 *
 * Segments are joined only if Linux would cut the result into the very same bytes, checksums included. Any
 * bytes may be passed in. No packet is changed, and there is no state but the caller's gate. */
#ifndef PACKET_JOIN_H
#define PACKET_JOIN_H

#include "base/clock.h"
#include "packet/packet.h"

enum {
    JOIN_MAX_HEADERS = 128,
    JOIN_MAX_LENGTH = 65535,
    JOIN_LARGE_FRAME = 1000, /* bytes; a run starts with such a frame */
    JOIN_GATE_FRAMES = 1000,
};

#define JOIN_GATE_PERIOD (100 * NS_PER_MS)

/* A super-frame is these headers, and then what follows as many bytes in each of its segments. */
struct joined {
    uint8_t headers[JOIN_MAX_HEADERS];
    uint32_t header_length;
    struct offload offload;
};

/* How many packets from `first` on, `most` at most, make one frame. Sets `joined` if that is more than 1. */
size_t join_segments(const struct packet *first, size_t most, struct joined *joined);

/* Keeps joining to bulk traffic: in each period, a port's first JOIN_GATE_FRAMES large frames leave as they
 * are. So the frames of a packet test arrive one by one. They also show what length the link carries, which
 * the kernel checks at neither end for a super-frame. All zeroes is a closed gate. */
struct join_gate {
    uint64_t period_end;
    uint32_t large_frames;
    uint32_t longest[2]; /* without and with a VLAN tag, for which the MTU makes room */
};

/* Starts a new period if one is due. */
void join_gate_advance(struct join_gate *gate, uint64_t now);

/* Notes a packet that the link has taken as it is. */
void join_gate_count(struct join_gate *gate, const struct packet *sent);

/* Whether a run may start with this packet. */
bool join_gate_admits(const struct join_gate *gate, const struct packet *first);

#endif
