#include "packet/pool.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>

#include "packet/poison.h"

enum { FRAME_START = sizeof(struct packet) + PACKET_PORT_ROOM + PACKET_HEADROOM };

/* A stride of a power of two would put every buffer's headers in the same cache sets. */
static const struct {
    size_t stride;
    uint32_t count;
} geometry[POOL_SIZE_CLASSES] = {
    {4096 + CACHE_LINE, 65536},
    {16384 + CACHE_LINE, 4096},
    {131072 + CACHE_LINE, 1024},
};

_Static_assert(FRAME_START + PACKET_MAX_LENGTH + 16 + POOL_MAX_SCRATCH <= 131072, "the largest must fit");

bool pool_init(struct packet_pool *pool, struct error *error) {
    *pool = (struct packet_pool){0};
    for (size_t i = 0; i < POOL_SIZE_CLASSES; i++) {
        size_t size = geometry[i].stride * geometry[i].count;
        void *memory =
            mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
        if (memory == MAP_FAILED) {
            error_record(error, NULL, "cannot reserve %zu MB for packets: %s", size >> 20, strerror(errno));
            pool_destroy(pool);
            return false;
        }
        /* One frame must not make a whole huge page resident. */
        madvise(memory, size, MADV_NOHUGEPAGE);
        pool->classes[i].memory = memory;
    }
    return true;
}

void pool_destroy(struct packet_pool *pool) {
    for (size_t i = 0; i < POOL_SIZE_CLASSES; i++) {
        if (!pool->classes[i].memory)
            continue;
        UNPOISON(pool->classes[i].memory, geometry[i].stride * pool->classes[i].touched);
        munmap(pool->classes[i].memory, geometry[i].stride * geometry[i].count);
    }
    *pool = (struct packet_pool){0};
}

static size_t scratch_offset(size_t frame_end) {
    return ROUND_UP(frame_end, 16);
}

/* An unset packet from the smallest class with room. */
static struct packet *take_buffer(struct packet_pool *pool, size_t size, uint8_t *size_class) {
    for (size_t i = 0; i < POOL_SIZE_CLASSES; i++) {
        if (size > geometry[i].stride)
            continue;
        struct size_class *class = &pool->classes[i];
        struct packet *packet = class->released;
        if (packet) {
            UNPOISON(packet, sizeof *packet);
            class->released = packet->next;
        } else if (class->touched < geometry[i].count) {
            packet = (struct packet *)(void *)(class->memory + class->touched++ * geometry[i].stride);
            POISON(packet + 1, geometry[i].stride - sizeof *packet);
        } else {
            return NULL;
        }
        class->in_use++;
        *size_class = (uint8_t)i;
        return packet;
    }
    return NULL;
}

static struct packet *take_with_metadata(struct packet_pool *pool, const struct packet *model, size_t length,
                                         size_t scratch_size) {
    size_t scratch_at = scratch_offset(FRAME_START + length);
    uint8_t size_class;
    struct packet *packet = take_buffer(pool, scratch_at + scratch_size, &size_class);
    if (!packet)
        return NULL;
    *packet = *model;
    packet->size_class = size_class;
    packet->public.data = (uint8_t *)packet + FRAME_START;
    packet->public.length = (uint32_t)length;
    packet->public.scratch = (uint8_t *)packet + scratch_at;
    packet->scratch_size = (uint32_t)scratch_size;
    UNPOISON(packet->public.data - PACKET_PORT_ROOM, PACKET_PORT_ROOM + length);
    UNPOISON(packet->public.scratch, scratch_size);
    return packet;
}

struct packet *pool_take(struct packet_pool *pool, size_t length) {
    static const struct packet fresh = {.frames = 1};
    return take_with_metadata(pool, &fresh, length, 0);
}

void pool_release(struct packet_pool *pool, struct packet *packet) {
    struct size_class *class = &pool->classes[packet->size_class];
    packet->next = class->released;
    class->released = packet;
    class->in_use--;
    POISON(packet, geometry[packet->size_class].stride);
}

struct packet *pool_take_like(struct packet_pool *pool, const struct packet *model, size_t length) {
    struct packet *packet = take_with_metadata(pool, model, length, model->scratch_size);
    if (packet)
        memcpy(packet->public.scratch, model->public.scratch, model->scratch_size);
    return packet;
}

struct packet *pool_copy(struct packet_pool *pool, const struct packet *packet) {
    struct packet *copy = pool_take_like(pool, packet, packet->public.length);
    if (copy)
        memcpy(copy->public.data, packet->public.data, packet->public.length);
    return copy;
}

struct packet *pool_attach_scratch(struct packet_pool *pool, struct packet *packet, size_t size) {
    size_t scratch_at =
        scratch_offset((size_t)(packet->public.data - (uint8_t *)packet) + packet->public.length);
    if (LIKELY(scratch_at + size <= geometry[packet->size_class].stride)) {
        packet->public.scratch = (uint8_t *)packet + scratch_at;
        packet->scratch_size = (uint32_t)size;
        UNPOISON(packet->public.scratch, size);
    } else {
        struct packet *moved = take_with_metadata(pool, packet, packet->public.length, size);
        if (!moved)
            return NULL;
        memcpy(moved->public.data, packet->public.data, packet->public.length);
        pool_release(pool, packet);
        packet = moved;
    }
    memset(packet->public.scratch, 0, size);
    return packet;
}

bool pool_is_low(const struct packet_pool *pool, const struct packet *packet) {
    return pool->classes[packet->size_class].in_use > geometry[packet->size_class].count / 4 * 3;
}

size_t pool_in_use(const struct packet_pool *pool) {
    size_t in_use = 0;
    for (size_t i = 0; i < POOL_SIZE_CLASSES; i++)
        in_use += pool->classes[i].in_use;
    return in_use;
}
