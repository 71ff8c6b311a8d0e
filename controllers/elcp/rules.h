/* The 132 + 4x rules for a partition among x servers, and the commands that write them. One thread. */
#ifndef CONTROLLERS_ELCP_RULES_H
#define CONTROLLERS_ELCP_RULES_H

#include "controllers/elcp/partition.h"

enum elcp_table { ELCP_FILTER, ELCP_ONES, ELCP_COMPARE1, ELCP_ZEROES, ELCP_COMPARE0, ELCP_RANGE_IDS };
enum { ELCP_TABLES = ELCP_RANGE_IDS + 1, ELCP_KEY_WORDS = 4, ELCP_ARGS = 2 };

extern const char *const elcp_table_names[ELCP_TABLES];

/* Words that are not in use are 0. */
struct elcp_rule {
    char action[16];
    uint64_t key[ELCP_KEY_WORDS]; /* a value and a mask for each ternary field, or one exact value */
    size_t key_count;
    uint64_t args[ELCP_ARGS];
    size_t args_count;
    uint64_t priority; /* 0 in the exact table */
};

/* A rule's index is its handle in the switch. Where there is a rule for each range, it is also the range's
 * id, so no handle need be remembered. All zeroes is an empty set. */
struct elcp_rules {
    struct elcp_rule_list {
        struct elcp_rule *items;
        size_t count;
    } tables[ELCP_TABLES];
};

struct elcp_rules elcp_rules_build(const struct elcp_config *config, const struct elcp_partition *partition);
void elcp_rules_destroy(struct elcp_rules *rules);
void elcp_rules_append(struct elcp_rules *rules, enum elcp_table table, struct elcp_rule rule);
size_t elcp_rules_count(const struct elcp_rules *rules);
bool elcp_rules_equal(const struct elcp_rules *a, const struct elcp_rules *b);

/* Appends the commands that replace whatever the six tables hold. */
void elcp_rules_write(struct text *commands, const struct elcp_rules *rules);

/* Appends the commands from one partition's rules to another's, and returns how many rules differ. */
size_t elcp_rules_write_changes(struct text *commands, const struct elcp_rules *before,
                                const struct elcp_rules *after);

#endif
