#define XXH_INLINE_ALL
#include <xxhash.h>

#include "hula/bytes.h"

uint64_t hula_hash64(const uint8_t *data, size_t size, uint64_t seed) {
    return XXH3_64bits_withSeed(data, size, seed);
}
