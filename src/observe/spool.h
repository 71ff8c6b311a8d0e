/* A ring of records, and a thread that hands them in order to a sink, which may be slow.
 *
 * One producer at a time; it makes no system call but to wake the thread. While records trickle in, the
 * thread collects them every SPOOL_NAP_MS. When they stop, it sleeps until the next. It takes no signals. */
#ifndef OBSERVE_SPOOL_H
#define OBSERVE_SPOOL_H

#include <pthread.h>
#include <stddef.h>

#include "base/error.h"

enum { SPOOL_NAP_MS = 50, SPOOL_SIZE = 4 << 20, SPOOL_MAX_RECORD = 128 << 10 };

/* These run in the spool's thread. */
struct spool_sink {
    void (*write)(struct spool_sink *sink, const void *record, size_t size);
    void (*flush)(struct spool_sink *sink); /* after each run of records */
};

struct spool_options {
    bool is_eager;    /* never naps, so each batch is written at once */
    bool is_lossless; /* the producer waits for room, which costs nothing on a virtual clock */
    size_t size;      /* of the ring: a power of two, or 0 for SPOOL_SIZE */
};

/* `sink` must outlive it. `name` is the thread's, of 15 characters at most. */
struct spool *spool_start(const char *name, struct spool_sink *sink, struct spool_options options,
                          struct error *error);

/* Starts a thread that takes no signals, as a spool's own. */
bool spool_start_thread(pthread_t *thread, const char *name, void *(*work)(void *), void *argument,
                        struct error *error);

/* Returns when the sink has had every record. */
void spool_stop(struct spool *spool);

/* Room for a record of up to `size` bytes, aligned to 8, or NULL if the ring is full. */
void *spool_reserve(struct spool *spool, size_t size);

/* For the few small records that must not be lost. They have spare room, and wait only if that is gone too.
 */
void *spool_reserve_vital(struct spool *spool, size_t size);

/* Ends the record last reserved, at its final size. */
void spool_commit(struct spool *spool, size_t size);

/* Lets the thread have the committed records. */
void spool_publish(struct spool *spool);

#endif
