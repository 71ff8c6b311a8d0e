/* The hash algorithms that a program can name. */
#ifndef P4_ALGORITHMS_H
#define P4_ALGORITHMS_H

#include <stddef.h>
#include <stdint.h>

enum { P4_MAX_HASHED_BYTES = 16384 }; /* of fields; a payload comes on top */

struct p4_algorithm {
    const char *name;
    uint64_t (*hash)(void *state, const uint8_t *data, size_t size);
    size_t state_size;          /* each device keeps this much for each calculation */
    void (*start)(void *state); /* optional: fills a state of zeroes */
};

/* NULL if there is none of that name. */
const struct p4_algorithm *p4_algorithm_find(const char *name);

#endif
