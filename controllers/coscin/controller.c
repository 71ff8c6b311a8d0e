#include "controllers/coscin/controller.h"

#include <stdio.h>

#include "base/util.h"
#include "controllers/coscin/handler.h"

/* Cross-campus must add the first rule, whose handle it relies on. */
static const struct coscin_handler *const handlers[] = {&coscin_l2_learning, &coscin_cross_campus,
                                                        &coscin_arp, &coscin_path_selection};

static bool resume(struct coscin_nib *nib, struct error *error) {
    for (size_t i = 0; i < ARRAY_SIZE(handlers); i++)
        if (handlers[i]->resume && !handlers[i]->resume(nib, error))
            return error_prefix(error, "cannot read the tables of the coscin pipeline");
    return true;
}

/* In one batch, so that no frame meets an empty table. */
static bool replace_fixed_rules(struct coscin_nib *nib, struct error *error) {
    struct text batch = {0};
    text_put(&batch, "table_clear catch_all\n");
    for (size_t i = 0; i < ARRAY_SIZE(handlers); i++)
        if (handlers[i]->add_fixed_rules)
            handlers[i]->add_fixed_rules(nib, &batch);
    bool ok = switch_link_commit(&nib->link, &batch, error);
    text_destroy(&batch);
    return ok;
}

static bool update_rules(struct coscin_nib *nib, struct error *error) {
    for (size_t i = 0; i < ARRAY_SIZE(handlers); i++)
        if (handlers[i]->update_rules && !handlers[i]->update_rules(nib, error))
            return false;
    return true;
}

static void announce_path(const struct coscin_nib *nib) {
    printf("best path %zu\n", nib->installed_path + 1);
}

static bool dispatch(void *context, const struct digest *digest, struct error *error) {
    struct coscin_nib *nib = context;
    size_t path_before = nib->installed_path;
    for (size_t i = 0; i < ARRAY_SIZE(handlers); i++)
        if (handlers[i]->take_digest && !handlers[i]->take_digest(nib, digest, error))
            return false;
    if (!update_rules(nib, error))
        return false;
    if (nib->installed_path != path_before)
        announce_path(nib);
    return true;
}

void coscin_control(struct coscin_nib *nib, struct error *error) {
    /* Subscribe first: a host that appears meanwhile is then in the table or in a digest. */
    struct digest_feed feed;
    if (!digest_feed_open(&feed, &nib->link, error))
        return;
    if (resume(nib, error) && replace_fixed_rules(nib, error) && update_rules(nib, error)) {
        announce_path(nib);
        puts("ready");
        while (digest_feed_receive(&feed, dispatch, nib, error))
            continue;
    }
    digest_feed_close(&feed);
}
