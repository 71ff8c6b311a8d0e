#include "support/damage.h"

#include <stdbool.h>
#include <string.h>

#include "base/util.h"
#include "support/unit.h"

/* A value inside `at`, by a random walk that avoids what the loader never reads. */
struct spot {
    json_t *parent;
    const char *key;
    size_t index;
    json_t *value;
};

static struct spot random_spot(json_t *at, uint64_t *seed) {
    struct spot spot = {0};
    do {
        spot = (struct spot){.parent = at,
                             .index = unit_random(seed) % (json_array_size(at) + json_object_size(at))};
        void *member = json_object_iter(at);
        for (size_t i = 0; member && i < spot.index; i++)
            member = json_object_iter_next(at, member);
        spot.key = member ? json_object_iter_key(member) : NULL;
        spot.value = member ? json_object_iter_value(member) : json_array_get(at, spot.index);
        at = spot.key && strcmp(spot.key, "source_info") == 0 ? at : spot.value;
    } while (json_array_size(at) + json_object_size(at) && unit_random(seed) % 12);
    return spot;
}

/* A value from a place like the spot's, which makes a program that is more likely to load. */
static json_t *relative_of(struct spot spot, json_t *document, uint64_t *seed) {
    for (int tries = 0; tries < 200; tries++) {
        struct spot other = random_spot(document, seed);
        bool is_alike = spot.key ? other.key && strcmp(spot.key, other.key) == 0
                                 : !other.key && json_typeof(other.value) == json_typeof(spot.value);
        if (is_alike && !json_equal(other.value, spot.value))
            return other.value;
    }
    return spot.value;
}

static json_t *replacement_for(struct spot spot, json_t *document, uint64_t *seed) {
    static const char *const oddities[] = {
        "null", "0",          "1",     "64",       "65",
        "-1",   "4294967296", "\"*\"", "\"0x00\"", "\"-0xffffffffffffffffff\"",
        "[]",   "{}",         "true",  "\"\"",     "8",
        "128",  "4096",       "65536", "\"0x40\"", "\"0xffffffffffffffff\""};
    uint64_t kind = unit_random(seed) % 6;
    if (kind == 0)
        return json_deep_copy(random_spot(document, seed).value);
    if (kind <= 2)
        return json_loads(oddities[unit_random(seed) % ARRAY_SIZE(oddities)], JSON_DECODE_ANY, NULL);
    if (kind == 3 && json_is_integer(spot.value)) /* a header stays whole bytes */
        return json_integer(json_integer_value(spot.value) % 65536 + (8 << unit_random(seed) % 10));
    return json_deep_copy(relative_of(spot, document, seed));
}

void damage_json(json_t *document, uint64_t *seed) {
    if (!json_array_size(document) && !json_object_size(document))
        return;
    struct spot spot = random_spot(document, seed);
    uint64_t kind = unit_random(seed) % 10;
    if (kind == 0 && spot.key)
        json_object_del(spot.parent, spot.key);
    else if (kind == 0)
        json_array_remove(spot.parent, spot.index);
    else if (spot.key)
        json_object_set_new(spot.parent, spot.key, replacement_for(spot, document, seed));
    else if (kind <= 2)
        json_array_insert_new(spot.parent, spot.index, replacement_for(spot, document, seed));
    else
        json_array_set_new(spot.parent, spot.index, replacement_for(spot, document, seed));
}
