/* Two-rate three-colour meters (RFC 2698, colour-blind): an array of them, or one in each entry of a table.
 * Not thread-safe. */
#ifndef STATE_METER_H
#define STATE_METER_H

#include "state/cells.h"

enum { METER_COMMITTED, METER_PEAK, METER_RATES };

struct meter_rate {
    double per_microsecond; /* packets or bytes */
    uint64_t burst;
};

struct meter_bucket {
    struct meter_rate rate;
    uint64_t tokens;
    double earned; /* whole tokens since the rates were set, so that rounding never adds up */
};

/* All zeroes is a meter with no rates, to which everything is green. */
struct meter_cell {
    struct meter_bucket buckets[METER_RATES];
    uint64_t set_at;
    bool has_rates;
};

struct meter_array {
    struct cells cells;       /* of struct meter_cell */
    struct meter_cell common; /* stands in for each cell without rates, also those of later entries */
    bool counts_bytes;
};

/* A meter with full buckets. */
struct meter_cell meter_with_rates(const struct meter_rate rates[METER_RATES], uint64_t now);

/* Colours one frame, and takes its tokens. */
enum hula_color meter_mark(const struct meter_array *array, struct meter_cell *cell, uint64_t bytes,
                           uint64_t now);

#endif
