/* Longest-prefix match: a Judy array for each prefix length in use, tried from the longest down. The key's
 * fields are packed into one word with the prefix field last, so exact fields just lengthen the prefix. */
#include "base/util.h"
#include "state/judy.h"
#include "state/table.h"

enum { WORD_BITS = 64 };

struct prefix_classifier {
    struct classifier base;
    size_t fields;
    size_t prefix_field;
    unsigned prefix_bits;
    uint8_t shifts[TABLE_MAX_KEY_WORDS];
    uint64_t used_levels;
    void *levels[WORD_BITS];       /* by the number of bits that an entry ignores */
    struct table_entry *catch_all; /* the entry that ignores all 64 bits, which no shift can express */
};

static struct prefix_classifier *prefix_of(const struct classifier *classifier) {
    return CONTAINER_OF(classifier, struct prefix_classifier, base);
}

static uint64_t pack(const struct prefix_classifier *prefix, const uint64_t *fields) {
    uint64_t packed = 0;
    for (size_t i = 0; i < prefix->fields; i++)
        packed |= fields[i] << prefix->shifts[i];
    return packed;
}

static unsigned level_of(const struct prefix_classifier *prefix, const struct table_entry *entry) {
    return prefix->prefix_bits -
           (unsigned)__builtin_popcountll(entry->words[prefix->fields + prefix->prefix_field]);
}

static struct table_entry *prefix_lookup(const struct classifier *classifier, const uint64_t *key) {
    const struct prefix_classifier *prefix = prefix_of(classifier);
    uint64_t packed = pack(prefix, key);
    for (uint64_t untried = prefix->used_levels; untried; untried &= untried - 1) {
        int level = __builtin_ctzll(untried);
        struct table_entry *entry = judy_get(prefix->levels[level], packed >> level);
        if (entry)
            return entry;
    }
    return prefix->catch_all;
}

static struct table_entry *prefix_find(const struct classifier *classifier, const struct table_entry *like) {
    const struct prefix_classifier *prefix = prefix_of(classifier);
    unsigned level = level_of(prefix, like);
    if (level >= WORD_BITS)
        return prefix->catch_all;
    return judy_get(prefix->levels[level], pack(prefix, like->words) >> level);
}

static void prefix_insert(struct classifier *classifier, struct table_entry *entry) {
    struct prefix_classifier *prefix = prefix_of(classifier);
    unsigned level = level_of(prefix, entry);
    if (level >= WORD_BITS) {
        prefix->catch_all = entry;
        return;
    }
    *judy_slot(&prefix->levels[level], pack(prefix, entry->words) >> level) = entry;
    prefix->used_levels |= UINT64_C(1) << level;
}

static void prefix_remove(struct classifier *classifier, struct table_entry *entry) {
    struct prefix_classifier *prefix = prefix_of(classifier);
    unsigned level = level_of(prefix, entry);
    if (level >= WORD_BITS) {
        prefix->catch_all = NULL;
        return;
    }
    judy_remove(&prefix->levels[level], pack(prefix, entry->words) >> level);
    if (!prefix->levels[level])
        prefix->used_levels &= ~(UINT64_C(1) << level);
}

static void prefix_destroy(struct classifier *classifier) {
    struct prefix_classifier *prefix = prefix_of(classifier);
    for (size_t level = 0; level < WORD_BITS; level++)
        judy_clear(&prefix->levels[level]);
    free(prefix);
}

struct classifier *prefix_classifier_create(const struct hula_table *spec) {
    static const struct classifier_ops ops = {prefix_lookup, prefix_find, prefix_insert, prefix_remove,
                                              prefix_destroy};
    struct prefix_classifier *prefix = xcalloc(1, sizeof *prefix);
    prefix->base.ops = &ops;
    prefix->fields = spec->keys_count;
    for (size_t i = 0; i < spec->keys_count; i++)
        if (spec->keys[i].match == HULA_LPM)
            prefix->prefix_field = i;
    prefix->prefix_bits = spec->keys[prefix->prefix_field].bits;
    unsigned shift = prefix->prefix_bits;
    for (size_t i = 0; i < spec->keys_count; i++) {
        if (spec->keys[i].match != HULA_LPM) {
            prefix->shifts[i] = (uint8_t)shift;
            shift += spec->keys[i].bits;
        }
    }
    return &prefix->base;
}
