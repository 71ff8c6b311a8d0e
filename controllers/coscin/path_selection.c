/* Chooses the best path from the measuring agent's reports. */
#include <stdio.h>
#include <string.h>

#include "base/util.h"
#include "controllers/coscin/handler.h"
#include "controllers/coscin/rules.h"

/* A challenger must win by both: jitter is a large share of a short trip, and many us of a long one. */
enum { MARGIN_PERCENT = 20, MARGIN_US = 1000 };
enum { PORT_MASK = 0x1ff };

size_t coscin_choose_path(const uint32_t *round_trips, size_t count, size_t current) {
    size_t fastest = current;
    for (size_t path = 0; path < count; path++)
        if (round_trips[path] < round_trips[fastest])
            fastest = path;
    if (round_trips[current] == COSCIN_NO_ANSWER)
        return fastest;
    uint64_t held = round_trips[current], gain = held - round_trips[fastest];
    return gain > MAX(MARGIN_US, held * MARGIN_PERCENT / 100) ? fastest : current;
}

static void add_report_rules(struct coscin_nib *nib, struct text *batch) {
    coscin_rule_add(batch, &(struct coscin_rule){"take_report", COSCIN_REPORT_TYPE,
                                                 .port = {nib->config.home.agent_port, PORT_MASK},
                                                 .is_exception = true});
    coscin_rule_add(batch, &(struct coscin_rule){.action = "refuse_report", .type = COSCIN_REPORT_TYPE});
}

static bool take_report(struct coscin_nib *nib, const struct digest *digest, struct error *error) {
    (void)error;
    if (!digest->name || strcmp(digest->name, "report") != 0)
        return true;
    size_t count = digest_field(digest, "paths");
    if (count != nib->config.paths) {
        fprintf(stderr, "hula_coscin: ignored a report on %zu paths; the configuration has %zu\n", count,
                nib->config.paths);
        return true;
    }
    uint32_t round_trips[COSCIN_MOST_PATHS] = {0};
    for (size_t path = 0; path < count; path++) {
        char field[] = {'r', 't', 't', (char)('1' + path), '\0'};
        round_trips[path] = (uint32_t)digest_field(digest, field);
    }
    nib->best_path = coscin_choose_path(round_trips, count, nib->best_path);
    return true;
}

const struct coscin_handler coscin_path_selection = {.add_fixed_rules = add_report_rules,
                                                     .take_digest = take_report};
