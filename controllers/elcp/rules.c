#include "controllers/elcp/rules.h"

#include <inttypes.h>
#include <string.h>

#include "base/util.h"
#include "controllers/common/config_file.h"

enum { ADDRESS_BITS = 32, BALANCE_PRIORITY = 1, REPLY_PRIORITY, LEAST_BRIDGE_PRIORITY };

const char *const elcp_table_names[ELCP_TABLES] = {"filter", "elcp1",    "compare1",
                                                   "elcp0",  "compare0", "range_ids"};

void elcp_rules_append(struct elcp_rules *rules, enum elcp_table table, struct elcp_rule rule) {
    struct elcp_rule_list *list = &rules->tables[table];
    if (!(list->count & (list->count - 1)))
        list->items = xrealloc(list->items, MAX(2 * list->count, 1), sizeof rule);
    list->items[list->count++] = rule;
}

/* Once ranges have moved, nothing else in the switch tells the weights. Any last priority suits the
 * catch-all, so it carries their hash, by which a restarted controller knows whether they have changed. */
static uint64_t bridge_priority(const struct elcp_config *config) {
    enum { MULTIPLIER = 48271, PRIME = 2000000011 };
    uint64_t hash = 0;
    for (size_t i = 0; i < config->count; i++)
        hash = (hash * MULTIPLIER + config->servers[i].weight) % PRIME;
    return LEAST_BRIDGE_PRIORITY + hash;
}

#define KEY(...) .key = {__VA_ARGS__}, .key_count = ARRAY_SIZE(((uint64_t[]){__VA_ARGS__}))
#define ARGS(...) .args = {__VA_ARGS__}, .args_count = ARRAY_SIZE(((uint64_t[]){__VA_ARGS__}))
#define ADD_RULE(rules, table, ...) elcp_rules_append((rules), (table), (struct elcp_rule){__VA_ARGS__})

static void add_filter(struct elcp_rules *rules, const struct elcp_config *config) {
    const struct elcp_host *shown = &config->virtual_host;
    ADD_RULE(rules, ELCP_FILTER, "balance", KEY(0, 0, shown->address, UINT32_MAX), ARGS(shown->mac),
             .priority = BALANCE_PRIORITY);
    for (size_t i = 0; i < config->count; i++)
        ADD_RULE(rules, ELCP_FILTER, "reply_as", KEY(config->servers[i].address, UINT32_MAX, 0, 0),
                 ARGS(shown->mac, shown->address), .priority = REPLY_PRIORITY);
    ADD_RULE(rules, ELCP_FILTER, "bridge", KEY(0, 0, 0, 0), .priority = bridge_priority(config));
}

/* The highest bit in which the source and the bound differ decides. If there is none, they are equal. */
static void add_comparator(struct elcp_rules *rules, enum elcp_table table, bool is_upper_bound) {
    uint64_t priority = 1;
    for (uint64_t bit = UINT64_C(1) << (ADDRESS_BITS - 1); bit; bit >>= 1, priority++) {
        uint64_t outer = is_upper_bound ? bit : 0, inner = outer ^ bit;
        ADD_RULE(rules, table, "outside", KEY(outer, bit, inner, bit), .priority = priority);
        ADD_RULE(rules, table, "inside", KEY(inner, bit, outer, bit), .priority = priority);
    }
    ADD_RULE(rules, table, "inside", KEY(0, 0, 0, 0), .priority = priority);
}

/* The bounds' common prefix and one more bit, which is 1 in the upper bound and 0 in the lower. A range of
 * one address has no such bit, so both of its rules match just that address. The longest prefix wins. */
static void add_prefixes(struct elcp_rules *rules, size_t id, uint32_t first, uint32_t last) {
    unsigned length = first == last ? ADDRESS_BITS : (unsigned)__builtin_clz(first ^ last) + 1;
    uint32_t mask = subnet_mask((struct subnet){.length = length});
    uint64_t priority = ADDRESS_BITS + 1 - length;
    ADD_RULE(rules, ELCP_ONES, "set_range", KEY(last & mask, mask), ARGS(id, last), .priority = priority);
    ADD_RULE(rules, ELCP_ZEROES, "set_range", KEY(first & mask, mask), ARGS(id, first), .priority = priority);
}

struct elcp_rules elcp_rules_build(const struct elcp_config *config, const struct elcp_partition *partition) {
    struct elcp_rules rules = {0};
    add_filter(&rules, config);
    add_comparator(&rules, ELCP_COMPARE1, true);
    add_comparator(&rules, ELCP_COMPARE0, false);
    for (size_t id = 0; id < config->count; id++) {
        const struct elcp_host *server = &config->servers[id];
        add_prefixes(&rules, id, elcp_range_first(partition, id), elcp_range_last(partition, id));
        ADD_RULE(&rules, ELCP_RANGE_IDS, "to_server", KEY(id), ARGS(server->mac, server->address));
    }
    return rules;
}

void elcp_rules_destroy(struct elcp_rules *rules) {
    for (size_t table = 0; table < ELCP_TABLES; table++)
        free(rules->tables[table].items);
    *rules = (struct elcp_rules){0};
}

size_t elcp_rules_count(const struct elcp_rules *rules) {
    size_t count = 0;
    for (size_t table = 0; table < ELCP_TABLES; table++)
        count += rules->tables[table].count;
    return count;
}

static bool is_same_rule(const struct elcp_rule *a, const struct elcp_rule *b) {
    return strcmp(a->action, b->action) == 0 && memcmp(a->key, b->key, sizeof a->key) == 0 &&
           memcmp(a->args, b->args, sizeof a->args) == 0 && a->priority == b->priority;
}

bool elcp_rules_equal(const struct elcp_rules *a, const struct elcp_rules *b) {
    for (size_t table = 0; table < ELCP_TABLES; table++) {
        if (a->tables[table].count != b->tables[table].count)
            return false;
        for (size_t i = 0; i < a->tables[table].count; i++)
            if (!is_same_rule(&a->tables[table].items[i], &b->tables[table].items[i]))
                return false;
    }
    return true;
}

static void write_rule(struct text *commands, const struct elcp_rules *rules, size_t table, size_t handle) {
    const struct elcp_rule *rule = &rules->tables[table].items[handle];
    text_printf(commands, "with_handle %zu table_add %s %s", handle, elcp_table_names[table], rule->action);
    for (size_t i = 0; i < rule->key_count; i++)
        text_printf(commands, "%s%#" PRIx64, i % 2 ? "&&&" : " ", rule->key[i]);
    text_put(commands, " =>");
    for (size_t i = 0; i < rule->args_count; i++)
        text_printf(commands, " %#" PRIx64, rule->args[i]);
    if (rule->priority)
        text_printf(commands, " %" PRIu64, rule->priority);
    text_put_char(commands, '\n');
}

void elcp_rules_write(struct text *commands, const struct elcp_rules *rules) {
    for (size_t table = 0; table < ELCP_TABLES; table++) {
        text_printf(commands, "table_clear %s\n", elcp_table_names[table]);
        for (size_t handle = 0; handle < rules->tables[table].count; handle++)
            write_rule(commands, rules, table, handle);
    }
}

size_t elcp_rules_write_changes(struct text *commands, const struct elcp_rules *before,
                                const struct elcp_rules *after) {
    /* All deletions come first, because a range may take over the prefix that its neighbour had. */
    struct text additions = {0};
    size_t changed = 0;
    for (size_t table = 0; table < ELCP_TABLES; table++)
        for (size_t handle = 0; handle < after->tables[table].count; handle++) {
            if (is_same_rule(&before->tables[table].items[handle], &after->tables[table].items[handle]))
                continue;
            text_printf(commands, "table_delete %s %zu\n", elcp_table_names[table], handle);
            write_rule(&additions, after, table, handle);
            changed++;
        }
    text_put(commands, text_string(&additions));
    text_destroy(&additions);
    return changed;
}
