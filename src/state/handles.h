/* Objects under numbered handles. As in BMv2, a new object takes the lowest free index. Not thread-safe. */
#ifndef STATE_HANDLES_H
#define STATE_HANDLES_H

#include <stddef.h>
#include <stdint.h>

#include "base/journal.h"

/* For a function that makes an object and can be told which handle to give it, as restoring needs. */
#define HANDLE_ANY UINT64_MAX

/* All zeroes is an empty set. */
struct handles {
    void *objects;       /* JudyL: index to object */
    uint32_t first_free; /* no lower index is free */
    size_t count;
};

/* Forgets the objects without freeing them, and leaves an empty set. */
void handles_destroy(struct handles *handles);

/* The index that the next object should take. */
uint32_t handles_free_index(struct handles *handles);

/* `index` must be free for the one and in use for the other. */
void handles_put(struct handles *handles, uint32_t index, void *object, struct journal *journal);
void handles_remove(struct handles *handles, uint32_t index, struct journal *journal);

/* NULL if the index is free. */
void *handles_get(const struct handles *handles, uint32_t index);

/* The object at the lowest index from `*index` on, which is stored back; NULL after the last. Owners keep
 * their indexes under UINT32_MAX, so that a walk can step past each. */
void *handles_next(const struct handles *handles, uint32_t *index);

/* For objects that are one block of memory each: the one at `index`, made of zeroes if it is new; removing
 * and freeing one; and freeing them all, which leaves an empty set. */
void *handles_get_or_make(struct handles *handles, uint32_t index, size_t size, struct journal *journal);
void handles_free(struct handles *handles, uint32_t index, struct journal *journal);
void handles_free_all(struct handles *handles);

#endif
