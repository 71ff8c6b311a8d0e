/* A patch panel with a block list: it joins ports in pairs, and drops IPv4 from the sources that it is told.
 */
#include <hula/bytes.h>
#include <hula/export.h>
#include <hula/protocols.h>
#include <hula/state.h>

/* An id is a position in the array of its kind. */
enum { FORWARD, BLOCK };
enum { SOURCES, PATCHES };
enum { BLOCKED };

static void forward(struct hula_packet *packet, const struct hula_call *call) {
    packet->egress_spec = (uint32_t)call->args[0];
}

static void block(struct hula_packet *packet, const struct hula_call *call) {
    (void)call;
    hula_count(packet, BLOCKED, packet->ingress_port);
    hula_drop(packet, "blocked");
}

/* A frame can have any length, so look before reading. */
static void check_source(struct hula_packet *packet) {
    if (packet->length < HULA_ETH_SIZE + HULA_IPV4_SIZE ||
        hula_load16(packet->data + HULA_ETH_TYPE) != HULA_TYPE_IPV4)
        return;
    uint64_t key[] = {hula_load32(packet->data + HULA_ETH_SIZE + HULA_IPV4_SRC)};
    hula_table_apply(packet, SOURCES, key);
}

static void choose_port(struct hula_packet *packet) {
    uint64_t key[] = {packet->ingress_port};
    if (hula_table_apply(packet, PATCHES, key).action == HULA_NO_ACTION)
        hula_drop(packet, "not_patched");
}

static const struct hula_action actions[] = {
    [FORWARD] = {.name = "forward",
                 .run = forward,
                 HULA_LIST(params, struct hula_field, {.name = "port", .bits = 9})},
    [BLOCK] = {.name = "block", .run = block},
};

static const struct hula_table tables[] = {
    [SOURCES] = {.name = "sources",
                 HULA_LIST(keys, struct hula_key, {.name = "ipv4.srcAddr", .bits = 32, .match = HULA_LPM}),
                 HULA_LIST(actions, unsigned, BLOCK),
                 .size = 1024},
    [PATCHES] = {.name = "patches",
                 HULA_LIST(keys, struct hula_key, {.name = "ingress_port", .bits = 9, .match = HULA_EXACT}),
                 HULA_LIST(actions, unsigned, FORWARD),
                 .size = 512},
};

static const struct hula_counter counters[] = {[BLOCKED] = {.name = "blocked", .size = 512}};

static const struct hula_pipeline blocklist = {
    .name = "blocklist",
    .summary = "joins ports in pairs, and drops IPv4 from listed sources",
    .takes_super_frames = true,
    HULA_ARRAY(actions, actions),
    HULA_ARRAY(tables, tables),
    HULA_ARRAY(counters, counters),
    HULA_LIST(ingress, hula_stage, check_source, choose_port),
};

HULA_EXPORT_PIPELINE(blocklist);
