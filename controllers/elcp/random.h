/* Random numbers that a seed repeats on any machine. One thread. */
#ifndef CONTROLLERS_ELCP_RANDOM_H
#define CONTROLLERS_ELCP_RANDOM_H

#include <stdint.h>
#include <stdlib.h>

struct elcp_random {
    unsigned short state[3];
};

static inline struct elcp_random elcp_random_seeded(uint32_t seed) {
    return (struct elcp_random){{0x330e, seed & 0xffff, seed >> 16}}; /* as srand48 does */
}

/* At least 0, and below 1. */
static inline double elcp_random_fraction(struct elcp_random *random) {
    return erand48(random->state);
}

#endif
