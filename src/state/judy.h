/* JudyL arrays through plain functions. An array is a `void *` that starts as NULL. */
#ifndef STATE_JUDY_H
#define STATE_JUDY_H

#include <Judy.h>
#include <stdint.h>
#include <stdlib.h>

_Static_assert(sizeof(Word_t) == sizeof(uint64_t), "keys of 64 bits need a 64-bit machine");

/* NULL if the key is absent. */
static inline void *judy_get(const void *array, uint64_t key) {
    void **slot = JudyLGet(array, key, PJE0);
    return slot ? *slot : NULL;
}

/* The key's slot, which is zero when new and valid until the array next changes. */
static inline void **judy_slot(void **array, uint64_t key) {
    void **slot = JudyLIns(array, key, PJE0);
    if (slot == PPJERR)
        abort(); /* out of memory, as with xcalloc() */
    return slot;
}

static inline void judy_remove(void **array, uint64_t key) {
    JudyLDel(array, key, PJE0);
}

static inline void judy_clear(void **array) {
    JudyLFreeArray(array, PJE0);
}

#endif
