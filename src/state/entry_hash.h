/* A hash set of keys. It borrows them: each is an array of words inside the entry that it stands for. Not
 * thread-safe.
 *
 * It grows a few slots at each insertion, because rehashing a million entries at once would stall
 * forwarding for longer than a port's ring can cover. */
#ifndef STATE_ENTRY_HASH_H
#define STATE_ENTRY_HASH_H

#include <stddef.h>
#include <stdint.h>

struct hash_slot {
    uint64_t hash; /* 0 in an empty slot */
    uint64_t *key; /* NULL where one was removed from the outgrown array */
};

struct slot_array {
    struct hash_slot *slots;
    size_t mask; /* one less than its size */
};

struct entry_hash {
    size_t key_words;
    size_t count;
    struct slot_array current;
    struct slot_array outgrown; /* still being moved into `current`; its slots are NULL otherwise */
    size_t moved;
};

void entry_hash_init(struct entry_hash *set, size_t key_words);
void entry_hash_destroy(struct entry_hash *set);

/* The set's own key that equals `value`, or NULL. */
uint64_t *entry_hash_find(const struct entry_hash *set, const uint64_t *value);

/* Starts to fetch the slot that finding `value` will read. */
void entry_hash_prefetch(const struct entry_hash *set, const uint64_t *value);

/* No equal key may be present. */
void entry_hash_insert(struct entry_hash *set, uint64_t *key);
void entry_hash_remove(struct entry_hash *set, const uint64_t *key);

#endif
