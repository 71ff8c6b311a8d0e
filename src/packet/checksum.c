#include "packet/checksum.h"

#include <arpa/inet.h>
#include <string.h>

#include "hula/bytes.h"

uint16_t checksum_sum(const uint8_t *data, size_t size) {
    /* Adding in the machine's byte order gives the same sum with its bytes swapped (RFC 1071). */
    uint64_t sum = 0;
    uint64_t carries = 0;
    for (; size >= sizeof sum; data += sizeof sum, size -= sizeof sum) {
        uint64_t word;
        memcpy(&word, data, sizeof word);
        carries += __builtin_add_overflow(sum, word, &sum);
    }
    uint64_t tail = 0;
    for (size_t i = 0; i < size; i++)
        tail += (uint64_t)data[i] << (i % 2 ? 0 : 8);
    return checksum_fold(ntohs(checksum_fold((sum >> 32) + (uint32_t)sum + carries)) + tail);
}

uint16_t hula_csum16(const uint8_t *data, size_t size) {
    return (uint16_t)~checksum_sum(data, size);
}
