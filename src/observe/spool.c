#include "observe/spool.h"

#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/clock.h"
#include "base/util.h"

enum { SPARE_ROOM = 64 << 10, NAP_BACKLOG = SPOOL_SIZE / 16 };

/* A record is its size and then its bytes, and never wraps: this size sends the reader back to the start. */
#define SKIP_TO_START UINT64_MAX
#define AWAKE UINT64_MAX

/* Positions count bytes from the first record, and only grow. */
struct spool {
    uint8_t *ring;
    size_t size;
    uint64_t
        origin; /* a position at the ring's start; it changes only while the thread has nothing to read */
    struct spool_sink *sink;
    struct spool_options options;
    pthread_t thread;
    sem_t work;
    sem_t room;
    atomic_bool is_stopping;

    char before_producer[CACHE_LINE];
    uint64_t committed;
    uint64_t known_consumed; /* saves reading the thread's cache line for each record */
    bool has_batch_begun;

    char before_shared[CACHE_LINE];
    _Atomic uint64_t published;
    _Atomic uint64_t wake_at; /* the position that is worth waking the thread for, or AWAKE */
    atomic_bool wants_room;

    char before_consumer[CACHE_LINE];
    _Atomic uint64_t consumed;
};

static size_t offset_of(const struct spool *spool, uint64_t position) {
    return (position - spool->origin) & (spool->size - 1);
}

static uint64_t *size_at(const struct spool *spool, uint64_t position) {
    return (uint64_t *)(void *)(spool->ring + offset_of(spool, position));
}

static size_t footprint(size_t size) {
    return sizeof(uint64_t) + ROUND_UP(size, sizeof(uint64_t));
}

static size_t bytes_to_end(const struct spool *spool, uint64_t position) {
    return spool->size - offset_of(spool, position);
}

/* Returns whether there was anything. */
static bool drain(struct spool *spool) {
    uint64_t position = spool->consumed;
    uint64_t end = spool->published;
    if (position == end)
        return false;
    while (position < end) {
        const uint64_t *size = size_at(spool, position);
        if (*size == SKIP_TO_START) {
            position += bytes_to_end(spool, position);
        } else {
            spool->sink->write(spool->sink, size + 1, *size);
            position += footprint(*size);
        }
        atomic_store_explicit(&spool->consumed, position, memory_order_release);
    }
    if (atomic_exchange(&spool->wants_room, false))
        sem_post(&spool->room);
    spool->sink->flush(spool->sink);
    return true;
}

static void nap(struct spool *spool) {
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    uint64_t nanoseconds = until.tv_nsec + SPOOL_NAP_MS * NS_PER_MS;
    until.tv_sec += nanoseconds / NS_PER_SECOND;
    until.tv_nsec = nanoseconds % NS_PER_SECOND;
    sem_clockwait(&spool->work, CLOCK_MONOTONIC, &until);
}

/* Each side stores its own position and then reads the other's, so no wake-up is lost. */
static void await_records(struct spool *spool, bool only_nap) {
    uint64_t wake_at = spool->consumed + (only_nap ? NAP_BACKLOG : 1);
    spool->wake_at = wake_at;
    if (spool->published < wake_at) {
        if (only_nap)
            nap(spool);
        else
            sem_wait(&spool->work);
    }
    spool->wake_at = AWAKE;
}

static void *run(void *argument) {
    struct spool *spool = argument;
    while (!spool->is_stopping) {
        bool was_busy = drain(spool);
        await_records(spool, was_busy && !spool->options.is_eager);
    }
    drain(spool);
    return NULL;
}

static void destroy(struct spool *spool) {
    sem_destroy(&spool->work);
    sem_destroy(&spool->room);
    free(spool->ring);
    free(spool);
}

bool spool_start_thread(pthread_t *thread, const char *name, void *(*work)(void *), void *argument,
                        struct error *error) {
    /* With signals blocked, a closed pipe or a limit on file size is only a failed write. */
    sigset_t all, previous;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    int failure = pthread_create(thread, NULL, work, argument);
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    if (failure)
        return error_set(error, "cannot start the %s thread: %s", name, strerror(failure));
    pthread_setname_np(*thread, name);
    return true;
}

struct spool *spool_start(const char *name, struct spool_sink *sink, struct spool_options options,
                          struct error *error) {
    struct spool *spool = xcalloc(1, sizeof *spool);
    spool->size = options.size ? options.size : SPOOL_SIZE;
    spool->ring = xcalloc(1, spool->size);
    spool->sink = sink;
    spool->options = options;
    spool->wake_at = AWAKE;
    sem_init(&spool->work, 0, 0);
    sem_init(&spool->room, 0, 0);

    if (spool_start_thread(&spool->thread, name, run, spool, error))
        return spool;
    destroy(spool);
    return NULL;
}

void spool_stop(struct spool *spool) {
    spool->published = spool->committed;
    spool->is_stopping = true;
    sem_post(&spool->work);
    pthread_join(spool->thread, NULL);
    destroy(spool);
}

void spool_publish(struct spool *spool) {
    spool->has_batch_begun = false;
    if (spool->committed == spool->published)
        return;
    spool->published = spool->committed;
    if (spool->committed >= spool->wake_at && atomic_exchange(&spool->wake_at, AWAKE) != AWAKE)
        sem_post(&spool->work);
}

static bool has_room(struct spool *spool, size_t needed) {
    if (LIKELY(spool->committed + needed <= spool->known_consumed + spool->size))
        return true;
    spool->known_consumed = spool->consumed;
    return spool->committed + needed <= spool->known_consumed + spool->size;
}

/* An empty ring starts again from its first byte, so only as much of it is ever resident as a backlog took.
 */
static void begin_batch(struct spool *spool) {
    spool->has_batch_begun = true;
    if (spool->consumed == spool->committed)
        spool->origin = spool->committed;
}

static void *reserve(struct spool *spool, size_t size, size_t spare, bool may_wait) {
    if (!spool->has_batch_begun)
        begin_batch(spool);
    size_t to_end = bytes_to_end(spool, spool->committed);
    size_t skipped = footprint(size) > to_end ? to_end : 0;
    size_t needed = skipped + footprint(size) + spare;
    while (UNLIKELY(!has_room(spool, needed))) {
        spool_publish(spool);
        if (!may_wait)
            return NULL;
        atomic_exchange(&spool->wants_room, true);
        if (!has_room(spool, needed))
            sem_wait(&spool->room);
    }
    if (skipped) {
        *size_at(spool, spool->committed) = SKIP_TO_START;
        spool->committed += skipped;
    }
    return size_at(spool, spool->committed) + 1;
}

void *spool_reserve(struct spool *spool, size_t size) {
    return reserve(spool, size, SPARE_ROOM, spool->options.is_lossless);
}

void *spool_reserve_vital(struct spool *spool, size_t size) {
    return reserve(spool, size, 0, true);
}

void spool_commit(struct spool *spool, size_t size) {
    *size_at(spool, spool->committed) = size;
    spool->committed += footprint(size);
}
