/* Written against version 1 of the pipeline interface, and uses every function of it.
 *
 * A UDP frame gains a 32-byte report after its Ethernet header. Other frames are bridged. */
#include <hula/bytes.h>
#include <hula/export.h>
#include <hula/packet.h>
#include <hula/pipeline.h>
#include <hula/port.h>
#include <hula/protocols.h>
#include <hula/state.h>

enum { ETHERNET };
enum { TO_PORT, REFUSE };
enum { STATIONS, TYPES, SPREAD };
enum { REPORT_SIZE = 32, TYPE_STRIP = 0x88b5, TYPE_HELLO = 0x88b6, TYPE_REFUSED = 0x88b7 };

struct scratch {
    uint16_t type;
    bool is_udp;
};

static void to_port(struct hula_packet *packet, const struct hula_call *call) {
    packet->egress_spec = (uint32_t)call->args[0];
}

static void refuse(struct hula_packet *packet, const struct hula_call *call) {
    (void)call;
    hula_drop(packet, "refused");
}

static const struct hula_action actions[] = {
    [TO_PORT] = {.name = "to_port",
                 .run = to_port,
                 HULA_LIST(params, struct hula_field, {.name = "port", .bits = 9})},
    [REFUSE] = {.name = "refuse", .run = refuse},
};

static void parse(struct hula_packet *packet) {
    struct scratch *scratch = packet->scratch;
    if (packet->length < HULA_ETH_SIZE + HULA_IPV4_SIZE) {
        hula_drop(packet, "truncated");
        return;
    }
    hula_parsed(packet, ETHERNET);
    scratch->type = hula_load16(packet->data + HULA_ETH_TYPE);
    scratch->is_udp = scratch->type == HULA_TYPE_IPV4 &&
                      packet->data[HULA_ETH_SIZE + HULA_IPV4_PROTOCOL] == HULA_PROTOCOL_UDP;
}

static void admit(struct hula_packet *packet) {
    const struct scratch *scratch = packet->scratch;
    hula_table_apply(packet, TYPES, (uint64_t[]){scratch->type});
    if (hula_is_finished(packet))
        return;
    hula_count(packet, 0, packet->ingress_port);
    hula_register_write(packet, 0, 0, hula_register_read(packet, 0, 0) + hula_setting(packet, 0));
    if (hula_meter(packet, 0, 0) == HULA_RED)
        hula_drop(packet, "too_fast");

    uint64_t station[] = {hula_load48(packet->data + HULA_ETH_SRC), packet->ingress_port};
    struct hula_call call = {.action = &actions[TO_PORT], .args = &station[1]};
    if (hula_table_learn(packet, STATIONS, station, &call, 0) == HULA_NEWS)
        hula_digest(packet, 0, station);
    if (scratch->type == TYPE_HELLO)
        hula_consume(packet);
}

static void forward(struct hula_packet *packet) {
    hula_mirror(packet, 1);
    if (!hula_table_apply(packet, STATIONS, (uint64_t[]){hula_load48(packet->data + HULA_ETH_DST)}).hit &&
        hula_table_apply(packet, SPREAD, (uint64_t[]){packet->ingress_port}).action == HULA_NO_ACTION)
        packet->mcast_grp = HULA_FLOOD;
}

static void report(struct hula_packet *packet) {
    static const uint8_t digits[] = {'1', '2', '3', '4', '5', '6', '7', '8', '9'};
    const struct scratch *scratch = packet->scratch;
    if (scratch->type == TYPE_STRIP)
        hula_remove_bytes(packet, HULA_ETH_SIZE, 4);
    bool is_partial = hula_checksum_is_partial(packet, HULA_ETH_SIZE + HULA_IPV4_SIZE + HULA_UDP_CHECKSUM);
    uint8_t *at = scratch->is_udp ? hula_insert_bytes(packet, HULA_ETH_SIZE, REPORT_SIZE) : NULL;
    if (!at)
        return;
    hula_store16(at, hula_crc16(digits, sizeof digits));
    hula_store32(at + 2, hula_crc32(digits, sizeof digits));
    hula_store16(at + 6, hula_csum16(digits, sizeof digits));
    hula_store32(at + 8, (uint32_t)hula_hash64(digits, sizeof digits, 0));
    hula_store48(at + 12, hula_port_rate(packet, packet->egress_port));
    at[18] = hula_port_is_up(packet, packet->egress_port);
    at[19] = hula_port_utilisation(packet, packet->egress_port, 1000000) <= 1;
    at[20] = hula_is_mirrored(packet);
    at[21] = is_partial;
    at[22] = packet->ingress_time <= packet->enq_time && packet->enq_time <= packet->deq_time;
    at[23] = packet->priority + packet->meter_color;
    hula_store32(at + 24, packet->enq_qdepth + packet->deq_qdepth);
    hula_store32(at + 28, packet->egress_rid + hula_load32(packet->data + HULA_ETH_DST));
}

static void deparse(struct hula_packet *packet) {
    hula_emitted(packet, ETHERNET);
}

static uint64_t hash(struct hula_packet *packet, const struct hula_profile *profile) {
    return hula_hash64(packet->data, HULA_ETH_SIZE, profile->size);
}

static bool is_usable(struct hula_packet *packet, const struct hula_call *member) {
    return hula_port_is_up(packet, (uint32_t)member->args[0]);
}

static const struct hula_profile profiles[] = {
    {.name = "ports", .size = 8, .hash = hash, .is_usable = is_usable, .selection = HULA_ROUND_ROBIN}};
static const struct hula_counter counters[] = {{.name = "admitted", .size = 8}, {.name = "by_type"}};
static const struct hula_meter meters[] = {{.name = "all", .size = 1, .counts_bytes = true}};
static const uint64_t refused_type[] = {TYPE_REFUSED}, whole_type[] = {0xffff};

static const struct hula_table tables[] = {
    [STATIONS] = {.name = "stations",
                  HULA_LIST(keys, struct hula_key, {.name = "mac", .bits = 48, .match = HULA_EXACT}),
                  HULA_LIST(actions, unsigned, TO_PORT),
                  .size = 64,
                  .supports_timeout = true},
    [TYPES] = {.name = "types",
               HULA_LIST(keys, struct hula_key, {.name = "type", .bits = 16, .match = HULA_TERNARY}),
               HULA_LIST(actions, unsigned, REFUSE),
               HULA_LIST(entries, struct hula_entry,
                         {.value = refused_type,
                          .mask = whole_type,
                          .priority = 1,
                          .call = {.action = &actions[REFUSE]}}),
               .size = 1,
               .counter = &counters[1],
               .is_default_constant = true},
    [SPREAD] = {.name = "spread",
                HULA_LIST(keys, struct hula_key, {.name = "port", .bits = 9, .match = HULA_RANGE}),
                HULA_LIST(actions, unsigned, TO_PORT),
                .size = 8,
                .profile = &profiles[0]},
};

static const char *const headers[] = {"ethernet"};
static const struct hula_field station_fields[] = {{.name = "mac", .bits = 48}, {.name = "port", .bits = 9}};

static const struct hula_pipeline frozen = {
    .name = "frozen",
    .summary = "uses all of the first interface",
    .scratch_size = sizeof(struct scratch),
    HULA_ARRAY(headers, headers),
    HULA_ARRAY(actions, actions),
    HULA_ARRAY(tables, tables),
    HULA_ARRAY(profiles, profiles),
    HULA_ARRAY(counters, counters),
    HULA_ARRAY(meters, meters),
    HULA_LIST(registers, struct hula_register, {.name = "total", .bits = 32, .size = 1}),
    HULA_LIST(digests, struct hula_digest, {.name = "station", HULA_ARRAY(fields, station_fields)}),
    HULA_LIST(settings, struct hula_setting,
              {.name = "step", .summary = "what a frame adds to total", .kind = HULA_NUMBER, .initial = 1}),
    .parse = parse,
    HULA_LIST(ingress, hula_stage, admit, forward),
    HULA_LIST(egress, hula_stage, report),
    .deparse = deparse,
};

HULA_EXPORT_PIPELINE(frozen);
