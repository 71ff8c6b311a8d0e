/* A match-action table: entries under BMv2's handles, a default, and a classifier that suits its keys.
 *
 * Not thread-safe: the switch's lock covers it. A call that fails changes nothing. Keys and arguments are
 * words as hula/pipeline.h lays them out. */
#ifndef STATE_TABLE_H
#define STATE_TABLE_H

#include "base/error.h"
#include "base/util.h"
#include "hula/pipeline.h"
#include "state/call.h"
#include "state/classifier.h"
#include "state/handles.h"
#include "state/profile.h"

enum { TABLE_MAX_KEY_WORDS = 128, TABLE_MAX_ARG_WORDS = 128 };

/* BMv2's handles: the entry's index, under a byte that counts how often the index has been vacated. */
enum { TABLE_INDEX_BITS = 24, TABLE_INDEX_MASK = (1 << TABLE_INDEX_BITS) - 1 };

/* What an entry matches: the keys for which `key & mask == value`. Exact fields have a full mask. For a range
 * field, `value` and `mask` hold its first and last value. */
struct match {
    const uint64_t *value;
    const uint64_t *mask;
    int32_t priority; /* in a table that has priorities */
};

struct table_entry {
    struct hula_call call; /* has no action in a table with a profile */
    uint32_t handle;
    int32_t priority;
    /* Value; mask; the classifier's own words; room for the widest action's arguments, or for a
     * target; then state/entry_state.h. */
    uint64_t words[];
};

struct table {
    const struct hula_table *spec;
    size_t key_words;
    size_t arg_words;
    size_t counter_word; /* where each part of an entry's state lies in its words */
    size_t meter_word;
    size_t age_word;
    size_t entry_words;
    bool has_entry_state;
    struct classifier *classifier;
    struct handles entries; /* of struct table_entry */
    void *versions;         /* JudyL: an index to the version that its next entry gets, if not 0 */
    struct profile_user named_targets;
    struct hula_call default_call;
    uint64_t *default_args;
    size_t args_word;
    bool has_priorities;
    bool has_precedence;     /* for the tuple classifier: the smallest wins, then the lowest index */
    struct profile *profile; /* see table_set_profile() */
    struct profile_target *default_target; /* if not NULL, it stands in for the default call */
    const char *const *logged_keys;        /* optional: the log's names for the key's fields */
    const uint64_t *key_mask; /* optional: entries lose the bits that are clear in it, as keys must */
};

/* Compares two values of a field, as the ends of a range are compared. */
static inline bool words_are_less(const uint64_t *left, const uint64_t *right, size_t words) {
    while (--words && left[words] == right[words])
        continue;
    return left[words] < right[words];
}

/* The table starts with its constant entries. */
bool table_init_masked(struct table *table, const struct hula_pipeline *pipeline,
                       const struct hula_table *spec, const uint64_t *key_mask, struct error *error);

static inline bool table_init(struct table *table, const struct hula_pipeline *pipeline,
                              const struct hula_table *spec, struct error *error) {
    return table_init_masked(table, pipeline, spec, NULL, error);
}

/* For a table whose spec names a profile. From then on the table must stay where it is. */
void table_set_profile(struct table *table, struct profile *profile);

void table_destroy(struct table *table);

/* The entry that these are the words of, or NULL for NULL. */
static inline struct table_entry *table_entry_of(uint64_t *words) {
    return words ? CONTAINER_OF(words, struct table_entry, words) : NULL;
}

/* The entry that a packet's key hits, or NULL. */
static inline struct table_entry *table_lookup(const struct table *table, const uint64_t *key) {
    return table->classifier->ops->lookup(table->classifier, key);
}

static inline struct match table_entry_match(const struct table *table, const struct table_entry *entry) {
    return (struct match){entry->words, entry->words + table->key_words, entry->priority};
}

/* These copy what they are given; `call`'s action must be one of the table's. Value bits outside the mask
 * are ignored. `handle` is usually HANDLE_ANY. Codes: DUPLICATE_ENTRY, TABLE_FULL. */
struct table_entry *table_add(struct table *table, const struct match *match, const struct hula_call *call,
                              uint64_t handle, struct journal *journal, struct error *error);
void table_modify(struct table *table, struct table_entry *entry, const struct hula_call *call,
                  struct journal *journal);
void table_set_default(struct table *table, const struct hula_call *call, struct journal *journal);
void table_delete(struct table *table, struct table_entry *entry, struct journal *journal);

/* Deletes every entry. As in BMv2, handles start again from 0. Here and in table_destroy(), a
 * short-lived thread frees the entries if there are many. */
void table_clear(struct table *table, struct journal *journal);

/* Goes back to the default that the program declares. */
void table_reset_default(struct table *table, struct journal *journal);

/* In a table with a profile, entries and the default name a member or a group in place of a call. */
struct table_entry *table_add_indirect(struct table *table, const struct match *match,
                                       struct profile_target *target, uint64_t handle,
                                       struct journal *journal, struct error *error);
void table_set_default_target(struct table *table, struct profile_target *target, struct journal *journal);

static inline struct profile_target *table_entry_target(const struct table *table,
                                                        const struct table_entry *entry) {
    return table->spec->profile ? *(struct profile_target *const *)entry->call.args : NULL;
}

/* The entry with just this match and priority, or NULL. */
struct table_entry *table_find(const struct table *table, const struct match *match);

/* Codes: INVALID_HANDLE, EXPIRED_HANDLE. */
struct table_entry *table_get(const struct table *table, uint32_t handle, struct error *error);

/* Entries in the order of their handles' indexes: pass NULL for the first. */
struct table_entry *table_next(const struct table *table, const struct table_entry *previous);

static inline size_t table_count(const struct table *table) {
    return table->entries.count;
}

#endif
