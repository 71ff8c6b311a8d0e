/* The Internet checksum's one's-complement arithmetic. */
#ifndef PACKET_CHECKSUM_H
#define PACKET_CHECKSUM_H

#include <stddef.h>
#include <stdint.h>

/* The sum of the big-endian 16-bit words, not yet inverted. An odd last byte is a high byte. */
uint16_t checksum_sum(const uint8_t *data, size_t size);

static inline uint16_t checksum_fold(uint64_t sum) {
    while (sum >> 16)
        sum = (sum & 0xffff) + (sum >> 16);
    return (uint16_t)sum;
}

/* A sum in which the number `old` has been replaced by `new`. */
static inline uint16_t checksum_replace(uint16_t sum, uint32_t old, uint32_t new) {
    return checksum_fold((uint64_t)sum + (uint32_t)~old + new);
}

#endif
