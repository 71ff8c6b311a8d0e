/* The Internet checksum's one's-complement arithmetic. */
#ifndef PACKET_CHECKSUM_H
#define PACKET_CHECKSUM_H

#include <stddef.h>
#include <stdint.h>

/* The sum of the big-endian 16-bit words, not yet inverted. An odd last byte is a high byte. */
uint16_t checksum_sum(const uint8_t *data, size_t size);

/* The same without vector instructions, which checksum_sum() uses if the processor has them. */
uint16_t checksum_sum_portable(const uint8_t *data, size_t size);

/* The same sum, taken while the bytes are copied. */
uint16_t checksum_copy(uint8_t *copy, const uint8_t *data, size_t size);

/* SCTP's checksum, which is no such sum. */
uint32_t checksum_crc32c(const uint8_t *data, size_t size);

static inline uint16_t checksum_fold(uint64_t sum) {
    /* A number plus itself turned by half has the sum of its halves, with the carry, in its upper half. */
    uint32_t half = (uint32_t)((sum + (sum << 32 | sum >> 32)) >> 32);
    return (uint16_t)((half + (half << 16 | half >> 16)) >> 16);
}

/* A sum in which the number `old` has been replaced by `new`. */
static inline uint16_t checksum_replace(uint16_t sum, uint32_t old, uint32_t new) {
    return checksum_fold((uint64_t)sum + (uint32_t)~old + new);
}

#endif
