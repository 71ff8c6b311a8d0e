#include "base/clock.h"

#include <time.h>

static uint64_t read_system_clock(clockid_t id) {
    struct timespec now;
    clock_gettime(id, &now);
    return (uint64_t)now.tv_sec * NS_PER_SECOND + (uint64_t)now.tv_nsec;
}

struct clock clock_real(void) {
    return (struct clock){.monotonic_epoch = read_system_clock(CLOCK_MONOTONIC),
                          .wall_epoch = read_system_clock(CLOCK_REALTIME)};
}

void clock_set_epoch(struct clock *clock, uint64_t wall_epoch) {
    /* For an epoch before the machine started this wraps, and wraps back wherever it is used. */
    clock->monotonic_epoch -= clock->wall_epoch - wall_epoch;
    clock->wall_epoch = wall_epoch;
}

struct clock clock_virtual(uint64_t wall_epoch) {
    return (struct clock){.is_virtual = true, .wall_epoch = wall_epoch};
}

uint64_t clock_now(const struct clock *clock) {
    if (clock->is_virtual)
        return clock->virtual_now;
    return read_system_clock(CLOCK_MONOTONIC) - clock->monotonic_epoch;
}
