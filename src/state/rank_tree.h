/* Entries in order of rank, searched for the first whose ranges hold a key. It borrows the entries.
 *
 * It is a treap in which each node knows the bounds of the ranges beneath it, so a search skips the subtrees
 * that cannot match. Not thread-safe. */
#ifndef STATE_RANK_TREE_H
#define STATE_RANK_TREE_H

#include "state/table.h"

/* Where the range fields lie in a table's key. */
struct range_fields {
    size_t key_words;
    size_t count;
    struct range_field {
        size_t at;
        size_t words;
    } fields[TABLE_MAX_KEY_WORDS];
};

/* `bounds` is laid out as an entry's value and mask. */
static inline bool range_fields_hold(const struct range_fields *ranges, const uint64_t *bounds,
                                     const uint64_t *key) {
    for (size_t i = 0; i < ranges->count; i++) {
        const struct range_field *field = &ranges->fields[i];
        if (words_are_less(key + field->at, bounds + field->at, field->words) ||
            words_are_less(bounds + ranges->key_words + field->at, key + field->at, field->words))
            return false;
    }
    return true;
}

/* A tree is a pointer to its root, or NULL. */
struct rank_node {
    struct rank_node *before;
    struct rank_node *after;
    struct table_entry *entry;
    uint64_t rank;
    uint64_t bounds[]; /* if there are range fields: laid out as an entry's value and mask */
};

/* Each returns the new root. Ranks are unique, and one that is removed must be present. */
struct rank_node *rank_tree_insert(struct rank_node *root, const struct range_fields *ranges,
                                   struct table_entry *entry, uint64_t rank);
struct rank_node *rank_tree_remove(struct rank_node *root, const struct range_fields *ranges, uint64_t rank);
void rank_tree_destroy(struct rank_node *root);

/* The tree is not empty. */
struct table_entry *rank_tree_first(const struct rank_node *root);

/* The node of the lowest rank below `limit` whose entry's ranges hold the key, or NULL. */
const struct rank_node *rank_tree_search(const struct rank_node *root, const struct range_fields *ranges,
                                         const uint64_t *key, uint64_t limit);

#endif
