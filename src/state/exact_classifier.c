#include <stdlib.h>

#include "base/util.h"
#include "state/entry_hash.h"
#include "state/table.h"

struct exact_classifier {
    struct classifier base;
    struct entry_hash entries;
};

static struct entry_hash *entries_of(const struct classifier *classifier) {
    return &CONTAINER_OF(classifier, struct exact_classifier, base)->entries;
}

static struct table_entry *exact_lookup(const struct classifier *classifier, const uint64_t *key) {
    return table_entry_of(entry_hash_find(entries_of(classifier), key));
}

static struct table_entry *exact_find(const struct classifier *classifier, const struct table_entry *like) {
    return exact_lookup(classifier, like->words);
}

static void exact_insert(struct classifier *classifier, struct table_entry *entry) {
    entry_hash_insert(entries_of(classifier), entry->words);
}

static void exact_remove(struct classifier *classifier, struct table_entry *entry) {
    entry_hash_remove(entries_of(classifier), entry->words);
}

static void exact_destroy(struct classifier *classifier) {
    entry_hash_destroy(entries_of(classifier));
    free(classifier);
}

struct classifier *exact_classifier_create(size_t key_words) {
    static const struct classifier_ops ops = {exact_lookup, exact_find, exact_insert, exact_remove,
                                              exact_destroy};
    struct exact_classifier *exact = xcalloc(1, sizeof *exact);
    exact->base.ops = &ops;
    entry_hash_init(&exact->entries, key_words);
    return &exact->base;
}
