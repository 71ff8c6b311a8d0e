#include "controllers/coscin/rules.h"

#include <inttypes.h>

#include "base/util.h"

static void put_params(struct text *batch, const struct coscin_rule *rule) {
    text_put(batch, " =>");
    for (size_t i = 0; i < rule->param_count; i++)
        text_printf(batch, " 0x%" PRIx64, rule->params[i]);
}

void coscin_rule_add(struct text *batch, const struct coscin_rule *rule) {
    struct coscin_match matches[] = {rule->port, rule->is_arp_request, rule->src, rule->dst};
    text_printf(batch, "table_add catch_all %s 0x%x", rule->action, rule->type);
    for (size_t i = 0; i < ARRAY_SIZE(matches); i++)
        text_printf(batch, " 0x%x&&&0x%x", matches[i].value, matches[i].mask);
    put_params(batch, rule);
    text_put(batch, rule->is_exception ? " 1\n" : " 2\n");
}

void coscin_rule_modify(struct text *batch, const struct coscin_rule *rule, unsigned long handle) {
    text_printf(batch, "table_modify catch_all %s %lu", rule->action, handle);
    put_params(batch, rule);
    text_put_char(batch, '\n');
}
