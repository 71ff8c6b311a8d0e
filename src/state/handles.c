#include "state/handles.h"

#include "base/util.h"
#include "state/judy.h"

void handles_destroy(struct handles *handles) {
    judy_clear(&handles->objects);
    judy_clear(&handles->removals);
    *handles = (struct handles){0};
}

uint32_t handles_free_index(struct handles *handles) {
    Word_t index = handles->first_free;
    JudyLFirstEmpty(handles->objects, &index, PJE0);
    handles->first_free = (uint32_t)index;
    return handles->first_free;
}

void handles_put(struct handles *handles, uint32_t index, void *object) {
    *judy_slot(&handles->objects, index) = object;
    handles->count++;
}

void handles_remove(struct handles *handles, uint32_t index) {
    judy_remove(&handles->objects, index);
    ++*(Word_t *)judy_slot(&handles->removals, index);
    handles->first_free = MIN(handles->first_free, index);
    handles->count--;
}

void *handles_get(const struct handles *handles, uint32_t index) {
    return judy_get(handles->objects, index);
}

void *handles_next(const struct handles *handles, uint32_t *index) {
    Word_t found = *index;
    void **slot = JudyLFirst(handles->objects, &found, PJE0);
    if (!slot)
        return NULL;
    *index = (uint32_t)found;
    return *slot;
}

uint32_t handles_version(const struct handles *handles, uint32_t index) {
    const Word_t *removals = (const Word_t *)JudyLGet(handles->removals, index, PJE0);
    return removals ? (uint32_t)*removals : 0;
}
