#include "base/journal.h"

#include <malloc.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "base/util.h"

enum { RECORDS_PER_PAUSE = 64 };

struct journal_record {
    journal_step *step;
    void *owner;
    void *object;
    uint64_t number;
    bool is_undo;
};

static void add(struct journal *journal, struct journal_record record) {
    if (journal->count == journal->capacity) {
        journal->capacity = MAX(journal->capacity * 2, 64);
        journal->records = xrealloc(journal->records, journal->capacity, sizeof record);
    }
    journal->records[journal->count++] = record;
    journal->bytes += sizeof record;
}

void journal_on_undo(struct journal *journal, journal_step *step, void *owner, void *object,
                     uint64_t number) {
    if (journal)
        add(journal, (struct journal_record){step, owner, object, number, true});
}

void journal_on_commit(struct journal *journal, journal_step *step, void *owner, void *object,
                       uint64_t number) {
    if (journal)
        add(journal, (struct journal_record){step, owner, object, number, false});
    else
        step(owner, object, number);
}

static void free_object(void *owner, void *object, uint64_t number) {
    (void)owner;
    (void)number;
    free(object);
}

void journal_free_on_undo(struct journal *journal, void *memory) {
    journal_on_undo(journal, free_object, NULL, memory, 0);
}

void journal_free_on_commit(struct journal *journal, void *memory) {
    if (journal)
        journal->bytes += malloc_usable_size(memory);
    journal_on_commit(journal, free_object, NULL, memory, 0);
}

static void restore_bytes(void *memory, void *saved, uint64_t size) {
    memcpy(memory, saved, size);
    free(saved);
}

void journal_save(struct journal *journal, void *memory, size_t size) {
    if (!journal)
        return;
    void *saved = memcpy(xcalloc(1, size), memory, size);
    journal_on_undo(journal, restore_bytes, memory, saved, size);
    journal_free_on_commit(journal, saved);
}

static void finish(struct journal *journal, bool is_undo) {
    for (size_t i = 0; i < journal->count; i++) {
        const struct journal_record *record = &journal->records[is_undo ? journal->count - 1 - i : i];
        if (record->is_undo == is_undo)
            record->step(record->owner, record->object, record->number);
        if (journal->pause && i % RECORDS_PER_PAUSE == 0)
            journal->pause(journal);
    }
    free(journal->records);
    *journal = (struct journal){0};
}

void journal_commit(struct journal *journal) {
    finish(journal, false);
}

void journal_undo(struct journal *journal) {
    finish(journal, true);
}
