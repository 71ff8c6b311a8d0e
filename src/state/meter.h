/* Two-rate three-colour meters: an array of them, or one in each entry of a table. Not thread-safe. */
#ifndef STATE_METER_H
#define STATE_METER_H

#include "hula/pipeline.h"

enum { METER_COMMITTED, METER_PEAK, METER_RATES };

struct meter_bucket {
    double rate; /* packets or bytes a microsecond, as BMv2 has it */
    uint64_t burst;
    double tokens;
};

/* All zeroes is a meter with no rates, to which everything is green. */
struct meter_cell {
    struct meter_bucket buckets[METER_RATES];
    uint64_t filled_at;
    bool has_rates;
};

struct meter_array {
    const struct hula_meter *spec;
    struct meter_cell *cells; /* NULL for a direct meter */
};

#endif
