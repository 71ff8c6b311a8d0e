/* The controller's four responsibilities. They meet only in the information base. One thread. */
#ifndef COSCIN_HANDLER_H
#define COSCIN_HANDLER_H

#include "controllers/common/digest_feed.h"
#include "controllers/coscin/nib.h"

/* Any step may be NULL. */
struct coscin_handler {
    /* Reads what the switch already knows into the base. */
    bool (*resume)(struct coscin_nib *nib, struct error *error);
    /* Appends commands to the batch that follows the clearing of catch_all. */
    void (*add_fixed_rules)(struct coscin_nib *nib, struct text *batch);
    /* Updates the base. */
    bool (*take_digest)(struct coscin_nib *nib, const struct digest *digest, struct error *error);
    /* Brings the switch into line with the base. */
    bool (*update_rules)(struct coscin_nib *nib, struct error *error);
};

extern const struct coscin_handler coscin_l2_learning;
extern const struct coscin_handler coscin_cross_campus;
extern const struct coscin_handler coscin_arp;
extern const struct coscin_handler coscin_path_selection;

/* The path that should be best after these round trips, in microseconds. */
size_t coscin_choose_path(const uint32_t *round_trips, size_t count, size_t current);

#endif
