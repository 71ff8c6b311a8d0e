#include "controllers/elcp/resume.h"

#include <stdio.h>
#include <string.h>

#include "base/util.h"

static const char *after_prefix(const char *line, const char *prefix) {
    return strncmp(line, prefix, strlen(prefix)) == 0 ? line + strlen(prefix) : NULL;
}

/* Reads hexadecimal numbers, parted by commas or by &&&, until there is something else. */
static void read_numbers(const char *text, uint64_t *numbers, size_t *count, size_t most) {
    for (char *end = NULL; *count < most; text = end + strspn(end, " ,&")) {
        numbers[*count] = strtoull(text, &end, 16);
        if (end == text)
            return;
        ++*count;
    }
}

static void read_entry_line(struct elcp_rule *rule, const char *line) {
    const char *rest = NULL;
    int used = 0;
    if (sscanf(line, "* %*[^:]: %*s%n", &used) == 0 && used)
        read_numbers(line + used, rule->key, &rule->key_count, ELCP_KEY_WORDS);
    else if ((rest = after_prefix(line, "Priority: ")))
        rule->priority = strtoull(rest, NULL, 10);
    else if (sscanf(line, "Action entry: %15s -%n", rule->action, &used) == 1 && used)
        read_numbers(line + used, rule->args, &rule->args_count, ELCP_ARGS);
}

void elcp_resume_read_dump(struct elcp_rules *found, enum elcp_table table, const char *dump) {
    struct elcp_rule_list *list = &found->tables[table];
    for (const char *at = dump; (at = strstr(at, "Dumping entry ")); at++)
        elcp_rules_append(found, table, (struct elcp_rule){0});

    char *copy = xstrdup(dump), *rest = copy;
    struct elcp_rule *rule = NULL;
    for (const char *line = NULL; (line = strsep(&rest, "\n"));) {
        const char *handle_text = after_prefix(line, "Dumping entry ");
        if (handle_text) {
            uint64_t handle = strtoull(handle_text, NULL, 16);
            rule = handle < list->count ? &list->items[handle] : NULL;
        } else if (after_prefix(line, "Dumping default")) {
            rule = NULL;
        } else if (rule) {
            read_entry_line(rule, line);
        }
    }
    free(copy);
}

bool elcp_resume_partition(const struct elcp_rules *found, const struct elcp_config *config,
                           struct elcp_partition *partition) {
    const struct elcp_rule_list *lower_bounds = &found->tables[ELCP_ZEROES];
    if (lower_bounds->count != config->count)
        return false;
    struct elcp_partition guess = elcp_partition_by_weight(config);
    bool fits = true;
    for (size_t i = 1; i < guess.count; i++) {
        guess.edges[i] = lower_bounds->items[i].args[1];
        fits &= guess.edges[i] > guess.edges[i - 1] && guess.edges[i] <= config->last_source;
    }
    if (fits) {
        struct elcp_rules expected = elcp_rules_build(config, &guess);
        fits = elcp_rules_equal(found, &expected);
        elcp_rules_destroy(&expected);
    }
    elcp_partition_destroy(fits ? partition : &guess);
    if (fits)
        *partition = guess;
    return fits;
}

static bool has_server(const struct elcp_config *config, uint64_t mac, uint64_t address) {
    for (size_t i = 0; i < config->count; i++)
        if (config->servers[i].mac == mac && config->servers[i].address == address)
            return true;
    return false;
}

bool elcp_resume_has_lost_server(const struct elcp_rules *found, const struct elcp_config *config) {
    const struct elcp_rule_list *servers = &found->tables[ELCP_RANGE_IDS];
    for (size_t i = 0; i < servers->count; i++)
        if (!has_server(config, servers->items[i].args[0], servers->items[i].args[1]))
            return true;
    return false;
}
