/* Packet buffers in a few sizes. Not thread-safe.
 *
 * Address space is reserved once and touched only as buffers are first used, so taking one never calls the
 * allocator and an idle switch holds almost none. */
#ifndef PACKET_POOL_H
#define PACKET_POOL_H

#include "base/error.h"
#include "packet/packet.h"

enum { POOL_SIZE_CLASSES = 3, POOL_MAX_SCRATCH = 60 * 1024 };

struct size_class {
    uint8_t *memory;
    struct packet *released;
    uint32_t touched; /* buffers handed out at least once */
    uint32_t in_use;
};

struct packet_pool {
    struct size_class classes[POOL_SIZE_CLASSES];
};

bool pool_init(struct packet_pool *pool, struct error *error);
void pool_destroy(struct packet_pool *pool);

/* A packet of `length` unset bytes with zeroed metadata, or NULL when none is left. */
struct packet *pool_take(struct packet_pool *pool, size_t length);
void pool_release(struct packet_pool *pool, struct packet *packet);

/* A packet with `model`'s metadata and scratch and `length` unset bytes, or NULL. */
struct packet *pool_take_like(struct packet_pool *pool, const struct packet *model, size_t length);

/* A full copy, or NULL. */
struct packet *pool_copy(struct packet_pool *pool, const struct packet *packet);

/* Gives the packet `size` zeroed bytes of scratch, for which it may move to a larger buffer. Returns where it
 * is now, or NULL with the packet untouched. */
struct packet *pool_attach_scratch(struct packet_pool *pool, struct packet *packet, size_t size);

/* Whether buffers of this packet's size run so low that the rest must be kept for frames that do not wait. */
bool pool_is_low(const struct packet_pool *pool, const struct packet *packet);

size_t pool_in_use(const struct packet_pool *pool);

#endif
