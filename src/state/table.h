/* A match-action table: entries under BMv2's handles, a default, and a classifier that suits its keys.
 *
 * Not thread-safe: the switch's lock covers it. A call that fails changes nothing. Keys and arguments are
 * words as hula/pipeline.h lays them out. */
#ifndef STATE_TABLE_H
#define STATE_TABLE_H

#include "base/error.h"
#include "hula/pipeline.h"
#include "state/classifier.h"
#include "state/handles.h"

enum { TABLE_MAX_KEY_WORDS = 128, TABLE_MAX_ARG_WORDS = 128 };

/* What an entry matches: the keys for which `key & mask == value`. Exact fields have a full mask. */
struct match {
    const uint64_t *value;
    const uint64_t *mask;
};

struct table_entry {
    struct hula_call call;
    uint32_t handle;
    uint64_t words[]; /* value, mask, room for the widest action's arguments, then state/entry_state.h */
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
    struct hula_call default_call;
    uint64_t *default_args;
};

size_t action_arg_words(const struct hula_action *action);

bool table_init(struct table *table, const struct hula_pipeline *pipeline, const struct hula_table *spec,
                struct error *error);
void table_destroy(struct table *table);

/* The entry that a packet's key hits, or NULL. */
static inline struct table_entry *table_lookup(const struct table *table, const uint64_t *key) {
    return table->classifier->ops->lookup(table->classifier, key);
}

static inline struct match table_entry_match(const struct table *table, const struct table_entry *entry) {
    return (struct match){entry->words, entry->words + table->key_words};
}

/* These copy what they are given; `call`'s action must be one of the table's. Value bits outside the mask
 * are ignored. `handle` is usually HANDLE_ANY. Codes: DUPLICATE_ENTRY, TABLE_FULL. */
struct table_entry *table_add(struct table *table, const struct match *match, const struct hula_call *call,
                              uint64_t handle, struct journal *journal, struct error *error);
void table_modify(struct table *table, struct table_entry *entry, const struct hula_call *call,
                  struct journal *journal);
void table_set_default(struct table *table, const struct hula_call *call, struct journal *journal);
void table_delete(struct table *table, struct table_entry *entry, struct journal *journal);

/* Codes: INVALID_HANDLE, EXPIRED_HANDLE. */
struct table_entry *table_get(const struct table *table, uint32_t handle, struct error *error);

/* Entries in the order of their handles' indexes: pass NULL for the first. */
struct table_entry *table_next(const struct table *table, const struct table_entry *previous);

static inline size_t table_count(const struct table *table) {
    return table->entries.count;
}

#endif
