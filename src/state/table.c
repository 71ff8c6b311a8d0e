#include "state/table.h"

#include <stdlib.h>
#include <string.h>

#include "base/util.h"
#include "state/entry_state.h"

/* BMv2's handles: the entry's index, under a byte that counts how often the index has been vacated. */
enum { INDEX_BITS = 24, INDEX_MASK = (1 << INDEX_BITS) - 1 };

size_t action_arg_words(const struct hula_action *action) {
    size_t words = 0;
    for (size_t i = 0; i < action->params_count; i++)
        words += HULA_WORDS(action->params[i].bits);
    return words;
}

static struct classifier *choose_classifier(const struct table *table, struct error *error) {
    const struct hula_table *spec = table->spec;
    size_t prefix_fields = 0;
    size_t bits = 0;
    for (size_t i = 0; i < spec->keys_count; i++) {
        prefix_fields += spec->keys[i].match == HULA_LPM;
        bits += spec->keys[i].bits;
    }
    if (prefix_fields == 0)
        return exact_classifier_create(table->key_words);
    if (prefix_fields == 1 && bits <= 64)
        return prefix_classifier_create(spec);
    error_record(error, NULL, "table %s: a prefix table has one prefix field and at most 64 bits of key",
                 spec->name);
    return NULL;
}

static size_t reserve_state(struct table *table, bool is_declared, size_t size) {
    size_t word = table->entry_words;
    table->entry_words += is_declared ? size / sizeof(uint64_t) : 0;
    table->has_entry_state |= is_declared;
    return word;
}

bool table_init(struct table *table, const struct hula_pipeline *pipeline, const struct hula_table *spec,
                struct error *error) {
    *table = (struct table){.spec = spec};
    for (size_t i = 0; i < spec->keys_count; i++)
        table->key_words += HULA_WORDS(spec->keys[i].bits);
    for (size_t i = 0; i < spec->actions_count; i++)
        table->arg_words = MAX(table->arg_words, action_arg_words(&pipeline->actions[spec->actions[i]]));
    if (spec->default_call.action)
        table->arg_words = MAX(table->arg_words, action_arg_words(spec->default_call.action));
    if (table->key_words > TABLE_MAX_KEY_WORDS || table->arg_words > TABLE_MAX_ARG_WORDS)
        return error_set(error, "table %s: a key takes at most %d words of 64 bits, and arguments %d",
                         spec->name, TABLE_MAX_KEY_WORDS, TABLE_MAX_ARG_WORDS);
    table->entry_words = 2 * table->key_words + table->arg_words;
    table->counter_word = reserve_state(table, spec->counter, sizeof(struct counter_cell));
    table->meter_word = reserve_state(table, spec->meter, sizeof(struct meter_cell));
    table->age_word = reserve_state(table, spec->supports_timeout, sizeof(struct entry_age));
    table->classifier = choose_classifier(table, error);
    if (!table->classifier)
        return false;
    table->default_args = xcalloc(table->arg_words, sizeof(uint64_t));
    table_set_default(table, &spec->default_call, NULL);
    return true;
}

void table_destroy(struct table *table) {
    handles_free_all(&table->entries);
    if (table->classifier)
        table->classifier->ops->destroy(table->classifier);
    free(table->default_args);
}

static bool check_room(const struct table *table, const struct table_entry *entry, struct error *error) {
    const struct table_entry *twin = table->classifier->ops->find(table->classifier, entry);
    if (twin)
        return error_set_code(error, "DUPLICATE_ENTRY", "entry %u of %s has the same key", twin->handle,
                              table->spec->name);
    size_t size = MIN(table->spec->size, (size_t)INDEX_MASK + 1);
    if (table_count(table) >= size)
        return error_set_code(error, "TABLE_FULL", "%s is full: its size is %zu", table->spec->name, size);
    return true;
}

static bool choose_handle(struct table *table, uint64_t wanted, struct table_entry *entry,
                          struct error *error) {
    if (wanted == HANDLE_ANY) {
        uint32_t index = handles_free_index(&table->entries);
        entry->handle = handles_version(&table->entries, index) << INDEX_BITS | index;
        return true;
    }
    if (wanted > UINT32_MAX || handles_get(&table->entries, wanted & INDEX_MASK))
        return error_set_code(error, "INVALID_HANDLE", "that handle of %s is not free", table->spec->name);
    entry->handle = (uint32_t)wanted;
    handles_set_version(&table->entries, wanted & INDEX_MASK, entry->handle >> INDEX_BITS);
    return true;
}

static void index_entry(void *classifier, void *entry, uint64_t unused) {
    (void)unused;
    ((struct classifier *)classifier)->ops->insert(classifier, entry);
}

static void unindex_entry(void *classifier, void *entry, uint64_t unused) {
    (void)unused;
    ((struct classifier *)classifier)->ops->remove(classifier, entry);
}

struct table_entry *table_add(struct table *table, const struct match *match, const struct hula_call *call,
                              uint64_t handle, struct journal *journal, struct error *error) {
    size_t words = table->key_words;
    struct table_entry *entry = xcalloc(1, sizeof *entry + table->entry_words * sizeof(uint64_t));
    for (size_t i = 0; i < words; i++) {
        entry->words[i] = match->value[i] & match->mask[i];
        entry->words[words + i] = match->mask[i];
    }
    if (!check_room(table, entry, error) || !choose_handle(table, handle, entry, error)) {
        free(entry);
        return NULL;
    }
    journal_free_on_undo(journal, entry);
    table_modify(table, entry, call, NULL);
    handles_put(&table->entries, entry->handle & INDEX_MASK, entry, journal);
    index_entry(table->classifier, entry, 0);
    journal_on_undo(journal, unindex_entry, table->classifier, entry, 0);
    return entry;
}

static void replace_call(const struct table *table, struct hula_call *kept, uint64_t *args,
                         const struct hula_call *call, struct journal *journal) {
    journal_save(journal, kept, sizeof *kept);
    journal_save(journal, args, table->arg_words * sizeof *args);
    size_t words = call->action ? action_arg_words(call->action) : 0;
    if (words)
        memmove(args, call->args, words * sizeof *args);
    *kept = (struct hula_call){call->action, args};
}

void table_modify(struct table *table, struct table_entry *entry, const struct hula_call *call,
                  struct journal *journal) {
    replace_call(table, &entry->call, entry->words + 2 * table->key_words, call, journal);
}

void table_set_default(struct table *table, const struct hula_call *call, struct journal *journal) {
    replace_call(table, &table->default_call, table->default_args, call, journal);
}

void table_delete(struct table *table, struct table_entry *entry, struct journal *journal) {
    unindex_entry(table->classifier, entry, 0);
    journal_on_undo(journal, index_entry, table->classifier, entry, 0);
    handles_remove(&table->entries, entry->handle & INDEX_MASK, journal);
    journal_free_on_commit(journal, entry);
}

struct table_entry *table_get(const struct table *table, uint32_t handle, struct error *error) {
    struct table_entry *entry = handles_get(&table->entries, handle & INDEX_MASK);
    if (!entry)
        error_record(error, "INVALID_HANDLE", "%s has no entry %u", table->spec->name, handle);
    else if (entry->handle != handle)
        error_record(error, "EXPIRED_HANDLE", "entry %u of %s is gone; entry %u has its place", handle,
                     table->spec->name, entry->handle);
    else
        return entry;
    return NULL;
}

struct table_entry *table_next(const struct table *table, const struct table_entry *previous) {
    uint32_t index = previous ? (previous->handle & INDEX_MASK) + 1 : 0;
    return handles_next(&table->entries, &index);
}
