/* Entries of the catch_all table, written as commands. Thread-safe. */
#ifndef COSCIN_RULES_H
#define COSCIN_RULES_H

#include "base/text.h"

/* All zeroes matches anything. */
struct coscin_match {
    uint32_t value;
    uint32_t mask;
};

struct coscin_rule {
    const char *action;
    unsigned type;
    struct coscin_match port, is_arp_request, src, dst;
    uint64_t params[3];
    size_t param_count;
    bool is_exception; /* it wins over a rule that is not */
};

/* For an action that moves a packet's two addresses into these subnets. */
#define COSCIN_MOVE_TO(src, dst, mask) .params = {(src), (dst), (uint32_t) ~(mask)}, .param_count = 3

void coscin_rule_add(struct text *batch, const struct coscin_rule *rule);
void coscin_rule_modify(struct text *batch, const struct coscin_rule *rule, unsigned long handle);

#endif
