#include "state/rank_tree.h"

#include <stdlib.h>
#include <string.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

/* NOLINTBEGIN(misc-no-recursion): the depth is logarithmic. */

static void widen(struct rank_node *node, const struct range_fields *ranges, const struct rank_node *child) {
    for (size_t i = 0; child && i < ranges->count; i++) {
        size_t words = ranges->fields[i].words;
        size_t first = ranges->fields[i].at;
        size_t last = first + ranges->key_words;
        if (words_are_less(child->bounds + first, node->bounds + first, words))
            memcpy(node->bounds + first, child->bounds + first, words * sizeof(uint64_t));
        if (words_are_less(node->bounds + last, child->bounds + last, words))
            memcpy(node->bounds + last, child->bounds + last, words * sizeof(uint64_t));
    }
}

static size_t bounds_size(const struct range_fields *ranges) {
    return ranges->count ? 2 * ranges->key_words * sizeof(uint64_t) : 0;
}

static struct rank_node *with_fresh_bounds(struct rank_node *node, const struct range_fields *ranges) {
    memcpy(node->bounds, node->entry->words, bounds_size(ranges));
    widen(node, ranges, node->before);
    widen(node, ranges, node->after);
    return node;
}

static bool belongs_above(const struct rank_node *node, const struct rank_node *other) {
    return XXH3_64bits(&node->rank, sizeof node->rank) > XXH3_64bits(&other->rank, sizeof other->rank);
}

static void split(struct rank_node *root, const struct range_fields *ranges, uint64_t rank,
                  struct rank_node **before, struct rank_node **after) {
    if (!root) {
        *before = *after = NULL;
    } else if (root->rank < rank) {
        split(root->after, ranges, rank, &root->after, after);
        *before = with_fresh_bounds(root, ranges);
    } else {
        split(root->before, ranges, rank, before, &root->before);
        *after = with_fresh_bounds(root, ranges);
    }
}

static struct rank_node *join(struct rank_node *before, struct rank_node *after,
                              const struct range_fields *ranges) {
    if (!before || !after)
        return before ? before : after;
    if (belongs_above(before, after)) {
        before->after = join(before->after, after, ranges);
        return with_fresh_bounds(before, ranges);
    }
    after->before = join(before, after->before, ranges);
    return with_fresh_bounds(after, ranges);
}

struct rank_node *rank_tree_insert(struct rank_node *root, const struct range_fields *ranges,
                                   struct table_entry *entry, uint64_t rank) {
    struct rank_node *node = xcalloc(1, sizeof *node + bounds_size(ranges));
    node->entry = entry;
    node->rank = rank;
    struct rank_node *before = NULL;
    struct rank_node *after = NULL;
    split(root, ranges, rank, &before, &after);
    return join(join(before, with_fresh_bounds(node, ranges), ranges), after, ranges);
}

struct rank_node *rank_tree_remove(struct rank_node *root, const struct range_fields *ranges, uint64_t rank) {
    if (root->rank == rank) {
        struct rank_node *rest = join(root->before, root->after, ranges);
        free(root);
        return rest;
    }
    struct rank_node **side = rank < root->rank ? &root->before : &root->after;
    *side = rank_tree_remove(*side, ranges, rank);
    return with_fresh_bounds(root, ranges);
}

struct table_entry *rank_tree_first(const struct rank_node *root) {
    while (root->before)
        root = root->before;
    return root->entry;
}

void rank_tree_destroy(struct rank_node *root) {
    if (!root)
        return;
    rank_tree_destroy(root->before);
    rank_tree_destroy(root->after);
    free(root);
}

const struct rank_node *rank_tree_search(const struct rank_node *root, const struct range_fields *ranges,
                                         const uint64_t *key, uint64_t limit) {
    for (const struct rank_node *node = root; node && range_fields_hold(ranges, node->bounds, key);
         node = node->after) {
        const struct rank_node *found =
            node->before ? rank_tree_search(node->before, ranges, key, limit) : NULL;
        if (found || node->rank >= limit)
            return found;
        if (range_fields_hold(ranges, node->entry->words, key))
            return node;
    }
    return NULL;
}

/* NOLINTEND(misc-no-recursion) */
