#include "p4/algorithms.h"

#include <string.h>

#include "base/util.h"
#include "hula/bytes.h"

#define STATELESS(name, function)                                                                            \
    static uint64_t name(void *state, const uint8_t *data, size_t size) {                                    \
        (void)state;                                                                                         \
        return function(data, size);                                                                         \
    }

static uint64_t first_bytes(const uint8_t *data, size_t size) {
    uint64_t value = 0;
    for (size_t i = 0; i < MIN(size, sizeof value); i++)
        value = value << 8 | data[i];
    return value;
}

STATELESS(crc16, hula_crc16)
STATELESS(crc32, hula_crc32)
STATELESS(csum16, hula_csum16)
STATELESS(identity, first_bytes)

static const struct p4_algorithm algorithms[] = {
    {.name = "crc16", .hash = crc16},           {.name = "crc32", .hash = crc32},
    {.name = "csum16", .hash = csum16},         {.name = "identity", .hash = identity},
    {.name = "selector_fanout", .hash = crc16}, /* for when the CLI makes such a selector hash */
};

const struct p4_algorithm *p4_algorithm_find(const char *name) {
    for (size_t i = 0; i < ARRAY_SIZE(algorithms); i++)
        if (strcmp(algorithms[i].name, name) == 0)
            return &algorithms[i];
    return NULL;
}
