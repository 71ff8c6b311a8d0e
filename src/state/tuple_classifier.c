/* Tuple-space search. The entries that share a mask form a tuple, which is a hash set of buckets, one for
 * each value. A lookup tries the tuples in the order of their best entries, until none that is left could
 * win. A filter spares it most of the hash sets, and so most of the cache misses.
 *
 * A range counts as the prefix that its ends share. The ranges in a bucket therefore all hold that prefix's
 * midpoint: disjoint ones fall in different buckets, and the bounds of a subtree have no gaps. */
#include <string.h>

#include "state/entry_hash.h"
#include "state/hash_filter.h"
#include "state/judy.h"
#include "state/rank_tree.h"

enum { TUPLES_PER_ROUND = 16 };

/* Each entry has room for one, and that of a bucket's best entry is in use. So a hit usually reads just a
 * slot of the hash set and the entry itself. */
struct bucket {
    struct rank_node *others;
    uint64_t rank; /* of the entry that holds it */
    uint64_t value[];
};

struct tuple {
    struct entry_hash buckets;
    void *ranks; /* JudyL: each entry's rank to its own struct bucket */
    uint64_t seed;
    uint64_t mask[];
};

struct ranked_tuple {
    uint64_t best_rank;
    struct tuple *tuple;
};

struct tuple_classifier {
    struct classifier base;
    struct ranked_tuple *order;
    size_t count;
    size_t capacity;
    struct hash_filter filter; /* of every bucket */
    struct entry_hash tuples;  /* by mask */
    struct entry_hash entries; /* by value, mask and precedence */
    uint64_t seeds;
    struct range_fields ranges;
};

/* Where an entry belongs. */
struct place {
    uint64_t rank;
    struct tuple *tuple; /* these two are NULL until they are made */
    struct bucket *bucket;
    uint64_t value[TABLE_MAX_KEY_WORDS];
    uint64_t mask[TABLE_MAX_KEY_WORDS];
};

static struct tuple_classifier *space_of(const struct classifier *classifier) {
    return CONTAINER_OF(classifier, struct tuple_classifier, base);
}

size_t tuple_classifier_entry_words(size_t key_words) {
    return 1 + sizeof(struct bucket) / sizeof(uint64_t) + key_words;
}

static struct bucket *bucket_in(struct table_entry *entry, size_t words) {
    return (struct bucket *)(entry->words + 2 * words + 1);
}

static struct table_entry *holder_of(struct bucket *bucket, size_t words) {
    return table_entry_of((uint64_t *)bucket - (2 * words + 1));
}

static uint64_t mix(uint64_t word) {
    __extension__ unsigned __int128 product = (unsigned __int128)word * UINT64_C(0x9e3779b97f4a7c15);
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

static uint64_t filter_hash(const struct tuple *tuple, const uint64_t *key, size_t words) {
    uint64_t hash = tuple->seed;
    for (size_t i = 0; i < words; i++)
        hash = mix(hash ^ (key[i] & tuple->mask[i]));
    return mix(hash);
}

static void apply_mask(const struct tuple *tuple, const uint64_t *key, size_t words, uint64_t *value) {
    size_t i = 0;
    do /* a key here has at least one word */
        value[i] = key[i] & tuple->mask[i];
    while (++i < words);
}

static struct bucket *find_bucket(const struct tuple *tuple, const uint64_t *key, size_t words) {
    uint64_t value[TABLE_MAX_KEY_WORDS];
    apply_mask(tuple, key, words, value);
    uint64_t *found = entry_hash_find(&tuple->buckets, value);
    return found ? CONTAINER_OF(found, struct bucket, value) : NULL;
}

struct best {
    struct table_entry *entry;
    uint64_t rank;
};

static struct best improve(const struct tuple_classifier *space, const struct tuple *tuple,
                           const uint64_t *key, struct best best) {
    size_t words = space->ranges.key_words;
    struct bucket *bucket = find_bucket(tuple, key, words);
    if (!bucket)
        return best;
    struct table_entry *first = holder_of(bucket, words);
    __builtin_prefetch(first);
    if (bucket->rank >= best.rank)
        return best;
    if (range_fields_hold(&space->ranges, first->words, key))
        return (struct best){first, bucket->rank};
    const struct rank_node *node = rank_tree_search(bucket->others, &space->ranges, key, best.rank);
    return node ? (struct best){node->entry, node->rank} : best;
}

/* Filters a round of tuples before it reads any of their hash sets, so that the cache misses overlap. */
static struct table_entry *tuple_lookup(const struct classifier *classifier, const uint64_t *key) {
    const struct tuple_classifier *space = space_of(classifier);
    size_t words = space->ranges.key_words;
    struct best best = {NULL, UINT64_MAX};
    for (size_t next = 0; next < space->count && space->order[next].best_rank < best.rank;) {
        const struct tuple *likely[TUPLES_PER_ROUND];
        size_t count = 0;
        for (size_t end = MIN(next + TUPLES_PER_ROUND, space->count); next < end; next++) {
            const struct tuple *tuple = space->order[next].tuple;
            if (LIKELY(!hash_filter_may_hold(&space->filter, filter_hash(tuple, key, words))))
                continue;
            uint64_t value[TABLE_MAX_KEY_WORDS];
            apply_mask(tuple, key, words, value);
            entry_hash_prefetch(&tuple->buckets, value);
            likely[count++] = tuple;
        }
        for (size_t i = 0; i < count; i++)
            best = improve(space, likely[i], key, best);
    }
    return best.entry;
}

static struct table_entry *tuple_find(const struct classifier *classifier, const struct table_entry *like) {
    return table_entry_of(entry_hash_find(&space_of(classifier)->entries, like->words));
}

/* Turns a range's first and last values into the value and mask of the prefix that they share. */
static void widen_to_prefix(uint64_t *first, uint64_t *last, size_t words) {
    bool have_parted = false;
    while (words--) {
        uint64_t difference = first[words] ^ last[words];
        unsigned free_bits = difference ? 64 - (unsigned)__builtin_clzll(difference) : 0;
        last[words] = have_parted ? 0 : ~low_bits(free_bits);
        first[words] &= last[words];
        have_parted |= difference != 0;
    }
}

static void locate(const struct tuple_classifier *space, const struct table_entry *entry,
                   struct place *place) {
    size_t words = space->ranges.key_words;
    place->rank = entry->words[2 * words] << TABLE_INDEX_BITS | (entry->handle & TABLE_INDEX_MASK);
    memcpy(place->value, entry->words, words * sizeof(uint64_t));
    memcpy(place->mask, entry->words + words, words * sizeof(uint64_t));
    for (size_t i = 0; i < space->ranges.count; i++) {
        const struct range_field *field = &space->ranges.fields[i];
        widen_to_prefix(place->value + field->at, place->mask + field->at, field->words);
    }
    uint64_t *mask = entry_hash_find(&space->tuples, place->mask);
    place->tuple = mask ? CONTAINER_OF(mask, struct tuple, mask) : NULL;
    place->bucket = mask ? find_bucket(place->tuple, place->value, words) : NULL;
}

/* UINT64_MAX for an empty tuple. */
static uint64_t best_rank_of(const struct tuple *tuple) {
    Word_t rank = 0;
    return JudyLFirst(tuple->ranks, &rank, PJE0) ? rank : UINT64_MAX;
}

static size_t position_of(const struct tuple_classifier *space, uint64_t rank) {
    size_t low = 0;
    for (size_t high = space->count; low < high;) {
        size_t middle = (low + high) / 2;
        if (space->order[middle].best_rank < rank)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Moves a tuple to where its best rank now puts it. An empty tuple has no place. */
static void reorder(struct tuple_classifier *space, struct tuple *tuple, uint64_t former_rank) {
    uint64_t rank = best_rank_of(tuple);
    if (rank == former_rank)
        return;
    if (former_rank != UINT64_MAX) {
        size_t at = position_of(space, former_rank);
        memmove(space->order + at, space->order + at + 1, (--space->count - at) * sizeof *space->order);
    }
    if (rank == UINT64_MAX)
        return;
    if (space->count == space->capacity) {
        space->capacity = MAX(2 * space->capacity, 8);
        space->order = xrealloc(space->order, space->capacity, sizeof *space->order);
    }
    size_t at = position_of(space, rank);
    memmove(space->order + at + 1, space->order + at, (space->count++ - at) * sizeof *space->order);
    space->order[at] = (struct ranked_tuple){rank, tuple};
}

/* Lets another entry hold a bucket. */
static void hand_over(struct tuple *tuple, struct bucket *from, struct bucket *to) {
    entry_hash_remove(&tuple->buckets, from->value);
    entry_hash_insert(&tuple->buckets, to->value);
    to->others = from->others;
    from->others = NULL;
}

static void tuple_insert(struct classifier *classifier, struct table_entry *entry) {
    struct tuple_classifier *space = space_of(classifier);
    size_t words = space->ranges.key_words;
    struct place place;
    locate(space, entry, &place);
    struct tuple *tuple = place.tuple;
    struct bucket *bucket = place.bucket;
    if (!tuple) {
        tuple = xcalloc(1, sizeof *tuple + words * sizeof(uint64_t));
        tuple->seed = mix(++space->seeds);
        entry_hash_init(&tuple->buckets, words);
        entry_hash_insert(&space->tuples, memcpy(tuple->mask, place.mask, words * sizeof(uint64_t)));
    }
    struct bucket *own = bucket_in(entry, words);
    own->rank = place.rank;
    memcpy(own->value, place.value, words * sizeof(uint64_t));
    if (!bucket) {
        entry_hash_insert(&tuple->buckets, own->value);
        hash_filter_add(&space->filter, filter_hash(tuple, own->value, words));
    } else if (own->rank < bucket->rank) {
        hand_over(tuple, bucket, own);
        own->others = rank_tree_insert(own->others, &space->ranges, holder_of(bucket, words), bucket->rank);
    } else {
        bucket->others = rank_tree_insert(bucket->others, &space->ranges, entry, own->rank);
    }
    uint64_t former_rank = best_rank_of(tuple);
    *judy_slot(&tuple->ranks, place.rank) = own;
    reorder(space, tuple, former_rank);
    entry_hash_insert(&space->entries, entry->words);
}

static void free_tuple(struct tuple *tuple) {
    Word_t rank = 0;
    for (void **slot = JudyLFirst(tuple->ranks, &rank, PJE0); slot;
         slot = JudyLNext(tuple->ranks, &rank, PJE0))
        rank_tree_destroy(((struct bucket *)*slot)->others);
    judy_clear(&tuple->ranks);
    entry_hash_destroy(&tuple->buckets);
    free(tuple);
}

static void tuple_remove(struct classifier *classifier, struct table_entry *entry) {
    struct tuple_classifier *space = space_of(classifier);
    struct place place;
    locate(space, entry, &place);
    struct tuple *tuple = place.tuple;
    struct bucket *bucket = place.bucket;
    if (!bucket)
        return;
    entry_hash_remove(&space->entries, entry->words);
    size_t words = space->ranges.key_words;
    if (bucket->rank != place.rank) {
        bucket->others = rank_tree_remove(bucket->others, &space->ranges, place.rank);
    } else if (bucket->others) {
        struct bucket *heir = bucket_in(rank_tree_first(bucket->others), words);
        bucket->others = rank_tree_remove(bucket->others, &space->ranges, heir->rank);
        hand_over(tuple, bucket, heir);
    } else {
        hash_filter_remove(&space->filter, filter_hash(tuple, bucket->value, words));
        entry_hash_remove(&tuple->buckets, bucket->value);
    }
    uint64_t former_rank = best_rank_of(tuple);
    judy_remove(&tuple->ranks, place.rank);
    reorder(space, tuple, former_rank);
    if (!tuple->ranks) {
        entry_hash_remove(&space->tuples, tuple->mask);
        free_tuple(tuple);
    }
}

static void tuple_destroy(struct classifier *classifier) {
    struct tuple_classifier *space = space_of(classifier);
    for (size_t i = 0; i < space->count; i++)
        free_tuple(space->order[i].tuple);
    free(space->order);
    hash_filter_destroy(&space->filter);
    entry_hash_destroy(&space->tuples);
    entry_hash_destroy(&space->entries);
    free(space);
}

struct classifier *tuple_classifier_create(const struct hula_table *spec, size_t key_words) {
    static const struct classifier_ops ops = {tuple_lookup, tuple_find, tuple_insert, tuple_remove,
                                              tuple_destroy};
    struct tuple_classifier *space = xcalloc(1, sizeof *space);
    space->base.ops = &ops;
    space->ranges.key_words = key_words;
    for (size_t i = 0, at = 0; i < spec->keys_count; i++) {
        size_t words = HULA_WORDS(spec->keys[i].bits);
        if (spec->keys[i].match == HULA_RANGE)
            space->ranges.fields[space->ranges.count++] = (struct range_field){at, words};
        at += words;
    }
    hash_filter_init(&space->filter, MAX(spec->size, spec->entries_count));
    entry_hash_init(&space->tuples, key_words);
    entry_hash_init(&space->entries, 2 * key_words + 1);
    return &space->base;
}
