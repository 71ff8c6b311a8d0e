#include "state/handles.h"

#include "base/util.h"
#include "state/judy.h"

void handles_destroy(struct handles *handles) {
    judy_clear(&handles->objects);
    *handles = (struct handles){0};
}

uint32_t handles_free_index(struct handles *handles) {
    Word_t index = handles->first_free;
    JudyLFirstEmpty(handles->objects, &index, PJE0);
    handles->first_free = (uint32_t)index;
    return handles->first_free;
}

static void occupy(void *owner, void *object, uint64_t index) {
    struct handles *handles = owner;
    *judy_slot(&handles->objects, index) = object;
    handles->count++;
}

static void vacate(void *owner, void *object, uint64_t index) {
    struct handles *handles = owner;
    (void)object;
    judy_remove(&handles->objects, index);
    handles->first_free = MIN(handles->first_free, (uint32_t)index);
    handles->count--;
}

void handles_put(struct handles *handles, uint32_t index, void *object, struct journal *journal) {
    occupy(handles, object, index);
    journal_on_undo(journal, vacate, handles, object, index);
}

void handles_remove(struct handles *handles, uint32_t index, struct journal *journal) {
    journal_on_undo(journal, occupy, handles, handles_get(handles, index), index);
    vacate(handles, NULL, index);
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

void *handles_get_or_make(struct handles *handles, uint32_t index, size_t size, struct journal *journal) {
    void *object = handles_get(handles, index);
    if (!object) {
        object = xcalloc(1, size);
        journal_free_on_undo(journal, object);
        handles_put(handles, index, object, journal);
    }
    return object;
}

void handles_free(struct handles *handles, uint32_t index, struct journal *journal) {
    void *object = handles_get(handles, index);
    handles_remove(handles, index, journal);
    journal_free_on_commit(journal, object);
}

void handles_free_all(struct handles *handles) {
    void *object;
    for (uint32_t index = 0; (object = handles_next(handles, &index)); index++)
        free(object);
    handles_destroy(handles);
}
