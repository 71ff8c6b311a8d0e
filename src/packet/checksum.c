/* Adding in the machine's byte order gives the same sum with its bytes swapped (RFC 1071). */
#include "packet/checksum.h"

#include <arpa/inet.h>
#include <string.h>

#include "hula/bytes.h"

/* Adds the bytes to `sum` as words of 32 bits, whose carries collect in its upper half. */
static inline uint16_t finish_sum(uint64_t sum, const uint8_t *data, size_t size) {
    for (; size >= sizeof(uint64_t); data += sizeof(uint64_t), size -= sizeof(uint64_t)) {
        uint64_t words;
        memcpy(&words, data, sizeof words);
        sum += (words >> 32) + (uint32_t)words;
    }
    for (; size >= 2; data += 2, size -= 2)
        sum += htons(hula_load16(data));
    if (size)
        sum += htons((uint16_t)(data[0] << 8));
    return ntohs(checksum_fold(sum));
}

uint16_t checksum_sum_portable(const uint8_t *data, size_t size) {
    return finish_sum(0, data, size);
}

#ifdef __x86_64__
typedef uint64_t lanes __attribute__((vector_size(32)));

enum { VECTOR_STEP = 2 * sizeof(lanes) };

/* Also copies the bytes, unless `copy` is NULL. */
__attribute__((target("avx2"))) static uint16_t sum_avx2(uint8_t *copy, const uint8_t *data, size_t size) {
    lanes wrapped = {0};
    lanes uppers = {0};
    size_t done = 0;
    for (; done + VECTOR_STEP <= size; done += VECTOR_STEP) {
        lanes first;
        lanes second;
        memcpy(&first, data + done, sizeof first);
        memcpy(&second, data + done + sizeof first, sizeof second);
        if (copy) {
            memcpy(copy + done, &first, sizeof first);
            memcpy(copy + done + sizeof first, &second, sizeof second);
        }
        wrapped += first + second;
        uppers += (first >> 32) + (second >> 32);
    }
    /* Taking the upper words out of the sum that wrapped leaves the exact sum of the lower ones. */
    lanes sums = wrapped - (uppers << 32) + uppers;
    uint16_t sum = finish_sum(sums[0] + sums[1] + sums[2] + sums[3], data + done, size - done);
    if (copy)
        memcpy(copy + done, data + done, size - done);
    return sum;
}
#endif

static inline uint16_t sum_and_copy(uint8_t *copy, const uint8_t *data, size_t size) {
#ifdef __x86_64__
    if (size >= VECTOR_STEP && __builtin_cpu_supports("avx2"))
        return sum_avx2(copy, data, size);
#endif
    if (copy)
        memcpy(copy, data, size);
    return finish_sum(0, data, size);
}

uint16_t checksum_sum(const uint8_t *data, size_t size) {
    return sum_and_copy(NULL, data, size);
}

uint16_t checksum_copy(uint8_t *copy, const uint8_t *data, size_t size) {
    return sum_and_copy(copy, data, size);
}

uint16_t hula_csum16(const uint8_t *data, size_t size) {
    return (uint16_t)~checksum_sum(data, size);
}
