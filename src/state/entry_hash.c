#include "state/entry_hash.h"

#include <stdbool.h>
#include <stdlib.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

#include "base/util.h"

/* An array doubles when half full, so two moves an insertion would just finish before the next doubling. */
enum { FIRST_SIZE = 8, MOVES_PER_INSERT = 16 };

static uint64_t hash_value(const uint64_t *value, size_t words) {
    uint64_t hash =
        words == 1 ? XXH3_64bits(value, sizeof *value) : XXH3_64bits(value, words * sizeof *value);
    return hash | UINT64_C(1) << 63;
}

static struct slot_array slot_array_create(size_t size) {
    return (struct slot_array){xcalloc(size, sizeof(struct hash_slot)), size - 1};
}

static bool has_value(const uint64_t *key, const uint64_t *value, size_t words) {
    for (size_t i = 0; i < words; i++)
        if (key[i] != value[i])
            return false;
    return true;
}

static struct hash_slot *find_slot(const struct slot_array *array, uint64_t hash, const uint64_t *value,
                                   size_t words) {
    for (size_t at = hash & array->mask; array->slots[at].hash; at = (at + 1) & array->mask) {
        struct hash_slot *slot = &array->slots[at];
        if (slot->hash == hash && slot->key && has_value(slot->key, value, words))
            return slot;
    }
    return NULL;
}

static void place(struct slot_array *array, struct hash_slot slot) {
    size_t at = slot.hash & array->mask;
    while (array->slots[at].hash)
        at = (at + 1) & array->mask;
    array->slots[at] = slot;
}

/* Pulls later slots back into the hole, so that every entry stays reachable from its home slot. */
static void vacate(struct slot_array *array, size_t hole) {
    for (size_t at = (hole + 1) & array->mask; array->slots[at].hash; at = (at + 1) & array->mask) {
        if (((at - array->slots[at].hash) & array->mask) >= ((at - hole) & array->mask)) {
            array->slots[hole] = array->slots[at];
            hole = at;
        }
    }
    array->slots[hole] = (struct hash_slot){0};
}

static void move_some(struct entry_hash *set) {
    for (int i = 0; i < MOVES_PER_INSERT && set->outgrown.slots; i++) {
        struct hash_slot *slot = &set->outgrown.slots[set->moved];
        if (slot->key)
            place(&set->current, *slot);
        slot->key = NULL;
        if (set->moved++ == set->outgrown.mask) {
            free(set->outgrown.slots);
            set->outgrown.slots = NULL;
        }
    }
}

void entry_hash_init(struct entry_hash *set, size_t key_words) {
    *set = (struct entry_hash){.key_words = key_words, .current = slot_array_create(FIRST_SIZE)};
}

void entry_hash_destroy(struct entry_hash *set) {
    free(set->current.slots);
    free(set->outgrown.slots);
}

uint64_t *entry_hash_find(const struct entry_hash *set, const uint64_t *value) {
    uint64_t hash = hash_value(value, set->key_words);
    const struct hash_slot *slot = find_slot(&set->current, hash, value, set->key_words);
    if (!slot && UNLIKELY(set->outgrown.slots))
        slot = find_slot(&set->outgrown, hash, value, set->key_words);
    return slot ? slot->key : NULL;
}

void entry_hash_prefetch(const struct entry_hash *set, const uint64_t *value) {
    __builtin_prefetch(&set->current.slots[hash_value(value, set->key_words) & set->current.mask]);
}

void entry_hash_insert(struct entry_hash *set, uint64_t *key) {
    if (++set->count > set->current.mask / 2 && !set->outgrown.slots) {
        set->outgrown = set->current;
        set->current = slot_array_create((set->current.mask + 1) * 2);
        set->moved = 0;
    }
    move_some(set);
    place(&set->current, (struct hash_slot){hash_value(key, set->key_words), key});
}

void entry_hash_remove(struct entry_hash *set, const uint64_t *key) {
    uint64_t hash = hash_value(key, set->key_words);
    struct hash_slot *slot = find_slot(&set->current, hash, key, set->key_words);
    if (slot)
        vacate(&set->current, (size_t)(slot - set->current.slots));
    else if (set->outgrown.slots && (slot = find_slot(&set->outgrown, hash, key, set->key_words)))
        slot->key = NULL;
    set->count -= slot != NULL;
}
