/* A record of changes that can still be taken back, which makes a batch all or nothing. Not thread-safe.
 *
 * A function that changes state takes a journal. With NULL, its change is final at once. */
#ifndef BASE_JOURNAL_H
#define BASE_JOURNAL_H

#include <stddef.h>
#include <stdint.h>

struct journal_record;

/* All zeroes is an empty journal. */
struct journal {
    struct journal_record *records;
    size_t count;
    size_t capacity;
    size_t bytes;                           /* about how much memory waits for its end */
    void (*pause)(struct journal *journal); /* optional: called now and then during a long commit or undo */
};

/* Call before changing this memory, which must then stay where it is until the journal ends. */
void journal_save(struct journal *journal, void *memory, size_t size);

typedef void journal_step(void *owner, void *object, uint64_t number);

/* Steps are undone latest first, and committed in order. Neither may fail. */
void journal_on_undo(struct journal *journal, journal_step *step, void *owner, void *object, uint64_t number);
void journal_on_commit(struct journal *journal, journal_step *step, void *owner, void *object,
                       uint64_t number);

/* For memory that the change has allocated, and for memory that it has made useless. */
void journal_free_on_undo(struct journal *journal, void *memory);
void journal_free_on_commit(struct journal *journal, void *memory);

/* Each leaves the journal empty. */
void journal_commit(struct journal *journal);
void journal_undo(struct journal *journal);

#endif
