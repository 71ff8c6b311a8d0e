/* P4's two standard CRCs, and SCTP's. Their usual input is a flow key of a dozen bytes, which zlib takes a
 * byte at a time. Here each step takes up to eight, whose table lookups do not wait for each other. */
#include <zlib.h>

#include "hula/bytes.h"
#include "packet/checksum.h"

enum { SLICES = 8, ZLIB_WINS_FROM = 256 };

/* Row n holds the CRC of a byte that n zeroes follow. */
struct crc_tables {
    uint32_t rows[SLICES][256];
};

static struct crc_tables crc16_tables;
static struct crc_tables crc32_tables;
static struct crc_tables crc32c_tables;

static void fill_tables(struct crc_tables *tables, uint32_t reflected_polynomial) {
    for (unsigned byte = 0; byte < 256; byte++) {
        uint32_t crc = byte;
        for (int row = 0; row < SLICES; row++) {
            for (int bit = 0; bit < 8; bit++)
                crc = crc >> 1 ^ (crc & 1 ? reflected_polynomial : 0);
            tables->rows[row][byte] = crc;
        }
    }
}

__attribute__((constructor)) static void fill_all_tables(void) {
    fill_tables(&crc16_tables, 0xa001);
    fill_tables(&crc32_tables, 0xedb88320);
    fill_tables(&crc32c_tables, 0x82f63b78);
}

static inline uint32_t take_bytes(const struct crc_tables *tables, uint64_t crc, const uint8_t *data,
                                  unsigned count) {
    uint32_t next = count < sizeof next ? (uint32_t)(crc >> 8 * count) : 0;
#pragma GCC unroll 8
    for (unsigned i = 0; i < count; i++)
        next ^= tables->rows[count - 1 - i][(uint8_t)(crc >> 8 * i) ^ data[i]];
    return next;
}

static uint32_t update(const struct crc_tables *tables, uint32_t crc, const uint8_t *data, size_t size) {
    for (; size >= SLICES; data += SLICES, size -= SLICES)
        crc = take_bytes(tables, crc, data, SLICES);
#pragma GCC unroll 3
    for (unsigned count = SLICES / 2; count > 0; count /= 2) {
        if (size & count) {
            crc = take_bytes(tables, crc, data, count);
            data += count;
        }
    }
    return crc;
}

uint16_t hula_crc16(const uint8_t *data, size_t size) {
    return (uint16_t)update(&crc16_tables, 0, data, size);
}

uint32_t hula_crc32(const uint8_t *data, size_t size) {
    if (size >= ZLIB_WINS_FROM)
        return (uint32_t)crc32_z(0, data, size);
    return ~update(&crc32_tables, UINT32_MAX, data, size);
}

uint32_t checksum_crc32c(const uint8_t *data, size_t size) {
    return ~update(&crc32c_tables, UINT32_MAX, data, size);
}
