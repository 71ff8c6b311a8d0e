/* A mutex that a busy thread cannot keep from a waiting one by releasing and retaking it in a loop. */
#ifndef BASE_FAIR_LOCK_H
#define BASE_FAIR_LOCK_H

#include <pthread.h>

struct fair_lock {
    pthread_mutex_t turnstile; /* held by the next in line, so that the last holder queues behind it */
    pthread_mutex_t held;
};

#define FAIR_LOCK_INITIALIZER ((struct fair_lock){PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER})

static inline void fair_lock_acquire(struct fair_lock *lock) {
    pthread_mutex_lock(&lock->turnstile);
    pthread_mutex_lock(&lock->held);
    pthread_mutex_unlock(&lock->turnstile);
}

static inline void fair_lock_release(struct fair_lock *lock) {
    pthread_mutex_unlock(&lock->held);
}

#endif
