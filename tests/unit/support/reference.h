/* Slow and plain versions of the packet arithmetic, to compare the real ones with. */
#ifndef SUPPORT_REFERENCE_H
#define SUPPORT_REFERENCE_H

#include "support/unit.h"

/* Adds the bytes to a one's-complement sum, one at a time. */
static inline uint16_t reference_sum(uint32_t sum, const uint8_t *data, size_t size) {
    for (size_t i = 0; i < size; i++) {
        sum += i % 2 ? data[i] : data[i] << 8;
        sum = (sum & 0xffff) + (sum >> 16);
    }
    return (uint16_t)sum;
}

static inline uint32_t reference_crc(uint32_t polynomial, uint32_t crc, const uint8_t *data, size_t size) {
    for (size_t bit = 0; bit < size * 8; bit++)
        crc = (crc ^ data[bit / 8] >> bit % 8) & 1 ? crc >> 1 ^ polynomial : crc >> 1;
    return crc;
}

static inline void fill_randomly(uint8_t *data, size_t size, uint64_t seed) {
    for (size_t i = 0; i < size; i++)
        data[i] = (uint8_t)unit_random(&seed);
}

#endif
