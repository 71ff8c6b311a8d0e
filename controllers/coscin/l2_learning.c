/* Learns which host has which address. The switch learns the ports by itself. */
#include <stdlib.h>
#include <string.h>

#include "controllers/coscin/handler.h"

/* Reads the hexadecimal number after the next `label`, and moves past it. */
static bool take_after(const char **text, const char *label, uint64_t *number) {
    const char *found = strstr(*text, label);
    if (!found)
        return false;
    char *end;
    *number = strtoull(found + strlen(label), &end, 16);
    *text = end;
    return true;
}

static bool read_stations(struct coscin_nib *nib, struct error *error) {
    const char *dump = switch_link_ask(&nib->link, error, "table_dump smac");
    if (!dump)
        return false;
    uint64_t mac, address;
    while (take_after(&dump, "EXACT", &mac) && take_after(&dump, ",", &address))
        coscin_nib_learn(nib, (uint32_t)address, mac);
    return true;
}

static bool take_station(struct coscin_nib *nib, const struct digest *digest, struct error *error) {
    if (!digest->name)
        return read_stations(nib, error);
    if (strcmp(digest->name, "station_seen") == 0)
        coscin_nib_learn(nib, (uint32_t)digest_field(digest, "address"), digest_field(digest, "mac"));
    return true;
}

const struct coscin_handler coscin_l2_learning = {.resume = read_stations, .take_digest = take_station};
