#include "state/hash_filter.h"

#include "base/util.h"
#include "state/judy.h"

enum { HASHES_PER_WORD = 4, MOST_WORDS = 1 << 18 };

void hash_filter_init(struct hash_filter *filter, size_t expected) {
    size_t words = 1;
    while (words < MOST_WORDS && words * HASHES_PER_WORD < expected)
        words *= 2;
    *filter = (struct hash_filter){.words = xcalloc(words, sizeof(uint64_t)), .mask = words - 1};
}

void hash_filter_destroy(struct hash_filter *filter) {
    free(filter->words);
    judy_clear(&filter->sharers);
}

void hash_filter_add(struct hash_filter *filter, uint64_t hash) {
    size_t at = hash & filter->mask;
    for (unsigned which = 0; which < 2; which++) {
        unsigned bit = hash_filter_bit(hash, which);
        if (filter->words[at] >> bit & 1)
            ++*(Word_t *)judy_slot(&filter->sharers, at * 64 + bit);
        filter->words[at] |= UINT64_C(1) << bit;
    }
}

void hash_filter_remove(struct hash_filter *filter, uint64_t hash) {
    size_t at = hash & filter->mask;
    for (unsigned which = 0; which < 2; which++) {
        unsigned bit = hash_filter_bit(hash, which);
        Word_t *sharers = (Word_t *)JudyLGet(filter->sharers, at * 64 + bit, PJE0);
        if (!sharers)
            filter->words[at] &= ~(UINT64_C(1) << bit);
        else if (--*sharers == 0)
            judy_remove(&filter->sharers, at * 64 + bit);
    }
}
