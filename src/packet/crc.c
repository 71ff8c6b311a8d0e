/* P4's two standard CRCs. */
#include <zlib.h>

#include "hula/bytes.h"

static uint16_t crc16_table[256];

__attribute__((constructor)) static void fill_crc16_table(void) {
    enum { REFLECTED_POLYNOMIAL = 0xa001 };
    for (unsigned byte = 0; byte < 256; byte++) {
        unsigned crc = byte;
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? REFLECTED_POLYNOMIAL : 0);
        crc16_table[byte] = (uint16_t)crc;
    }
}

uint16_t hula_crc16(const uint8_t *data, size_t size) {
    uint16_t crc = 0;
    for (size_t i = 0; i < size; i++)
        crc = crc >> 8 ^ crc16_table[(crc ^ data[i]) & 0xff];
    return crc;
}

uint32_t hula_crc32(const uint8_t *data, size_t size) {
    return (uint32_t)crc32_z(0, data, size);
}
