/* The index that finds a table's entry for a key. It borrows the entries. Not thread-safe. */
#ifndef STATE_CLASSIFIER_H
#define STATE_CLASSIFIER_H

#include <stddef.h>
#include <stdint.h>

#include "hula/pipeline.h"

struct table_entry;

struct classifier {
    const struct classifier_ops *ops;
};

struct classifier_ops {
    /* The best entry that matches `key`, or NULL. Runs on the packet path. */
    struct table_entry *(*lookup)(const struct classifier *classifier, const uint64_t *key);
    /* The entry that has the same match as `like`, or NULL. */
    struct table_entry *(*find)(const struct classifier *classifier, const struct table_entry *like);
    /* No entry with the same match may be present. */
    void (*insert)(struct classifier *classifier, struct table_entry *entry);
    /* The entry must be present. */
    void (*remove)(struct classifier *classifier, struct table_entry *entry);
    /* The entries must still exist. */
    void (*destroy)(struct classifier *classifier);
};

/* For tables whose fields are all exact. */
struct classifier *exact_classifier_create(size_t key_words);

/* For tables with one prefix field, whose fields fit 64 bits together. */
struct classifier *prefix_classifier_create(const struct hula_table *spec);

/* For any table. It needs some words in each entry, after the mask: the entry's precedence, then zeroes. */
size_t tuple_classifier_entry_words(size_t key_words);
struct classifier *tuple_classifier_create(const struct hula_table *spec, size_t key_words);

#endif
