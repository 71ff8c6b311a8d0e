/* The paper's HULA: its frames, actions, tables, registers and settings. A probe is Ethernet, then
 * `tor:24 util:8`. */
#include "program.h"
#include "stages/flow_table.h"

enum { TYPE_PROBE = 0x2346, PROBE_SIZE = 4, PROBE_HEADER = ROUTING_HEADERS };
enum { MILLISECOND = 1000000 };

static void parse(struct hula_packet *packet) {
    struct headers *hdr = packet->scratch;
    hdr->is_probe = packet->length >= HULA_ETH_SIZE && ethernet_type(packet) == TYPE_PROBE;
    if (!hdr->is_probe) {
        routing_parse(packet);
        return;
    }
    hula_parsed(packet, ROUTING_ETHERNET);
    if (!frame_holds(packet, HULA_ETH_SIZE, PROBE_SIZE))
        return;
    hdr->tor = hula_load32(packet->data + HULA_ETH_SIZE) >> 8;
    hdr->util = packet->data[HULA_ETH_SIZE + PROBE_SIZE - 1];
    hula_parsed(packet, PROBE_HEADER);
}

static void ingress(struct hula_packet *packet) {
    struct headers *hdr = packet->scratch;
    if (hdr->is_probe)
        paper_handle_probe(packet, hdr);
    else
        paper_route_data(packet, hdr);
}

/* This lets the ports below share one group, which holds them all. */
static void spare_the_sender(struct hula_packet *packet) {
    if (packet->mcast_grp && packet->egress_port == packet->ingress_port)
        hula_consume(packet);
}

static void deparse(struct hula_packet *packet) {
    const struct headers *hdr = packet->scratch;
    if (!hdr->is_probe) {
        routing_deparse(packet);
        return;
    }
    packet->data[HULA_ETH_SIZE + PROBE_SIZE - 1] = hdr->util;
    hula_emitted(packet, ROUTING_ETHERNET);
    hula_emitted(packet, PROBE_HEADER);
}

static void set_group(struct hula_packet *packet, const struct hula_call *call) {
    ((struct headers *)packet->scratch)->group = (uint32_t)call->args[0];
}

static void to_tor(struct hula_packet *packet, const struct hula_call *call) {
    ((struct headers *)packet->scratch)->tor = (uint32_t)call->args[0];
}

static const struct hula_field group_param[] = {{"group", 16}};

static const struct hula_action actions[] = {
    [ORIGINATE] = {"originate", set_group, HULA_ARRAY(params, group_param)},
    [BELOW] = {"below", set_group, HULA_ARRAY(params, group_param)},
    [ABOVE] = {"above", set_group, HULA_ARRAY(params, group_param)},
    [TO_HOST] = ROUTING_TO_HOST_ACTION,
    [TO_TOR] = {"to_tor", to_tor, HULA_LIST(params, struct hula_field, {"tor", 12})},
    [DROP] = ROUTING_DROP_ACTION,
};

_Static_assert(MAX_TORS == 1 << 12, "to_tor's parameter holds every ToR and no more");

static const struct hula_table tables[] = {
    [NEIGHBOURS] = {.name = "neighbours",
                    HULA_LIST(keys, struct hula_key, {"standard_metadata.ingress_port", 9, HULA_EXACT}),
                    HULA_LIST(actions, unsigned, ORIGINATE, BELOW, ABOVE),
                    .size = 512},
    [ROUTES] = {ROUTING_TABLE, HULA_LIST(actions, unsigned, TO_HOST, TO_TOR, DROP),
                .default_call = {.action = &actions[DROP]}},
};

static const struct hula_register registers[] = {
    [BEST_HOP] = {"best_hop", 9, MAX_TORS},
    [PATH_UTIL] = {"path_util", 8, MAX_TORS},
    [HOP_IS_BELOW] = {"hop_is_below", 1, MAX_TORS},
    [UPDATE_TIME] = {"update_time", 64, MAX_TORS},
    [SENT_TIME] = {"sent_time", 64, MAX_TORS},
    [HEARD_EPOCH] = {"heard_epoch", 64, MAX_TORS},
    [HEARD_PORTS] = {"heard_ports_0", 64, MAX_TORS},
    [HEARD_PORTS + 1] = {"heard_ports_1", 64, MAX_TORS},
    [HEARD_PORTS + 2] = {"heard_ports_2", 64, MAX_TORS},
    [FLOW_TABLE] = FLOW_TABLE_REGISTERS(""),
};

static const struct hula_setting settings[] = {
    [PROBE_PERIOD] = {"probe_period", "how often the ToRs' generators send a probe", HULA_DURATION,
                      10 * (uint64_t)MILLISECOND},
    [FAILURE_TIMEOUT] = {"failure_timeout",
                         "a hop that is silent this long has failed; 0 means 3 probe periods", HULA_DURATION,
                         0},
    [FLOWLET_GAP] = FLOWLET_GAP_SETTING(5 * (uint64_t)MILLISECOND),
};

static const char *const header_names[] = {ROUTING_HEADER_NAMES, "probe"};

const struct hula_pipeline hula_paper_pipeline = {
    .name = "hula_paper",
    .summary = "the paper's HULA: multicast probes find the least used hop to each ToR, and flowlets take it",
    .takes_super_frames = true,
    .scratch_size = sizeof(struct headers),
    HULA_ARRAY(headers, header_names),
    HULA_ARRAY(actions, actions),
    HULA_ARRAY(tables, tables),
    HULA_ARRAY(registers, registers),
    HULA_ARRAY(settings, settings),
    .parse = parse,
    HULA_LIST(ingress, hula_stage, ingress),
    HULA_LIST(egress, hula_stage, spare_the_sender),
    .deparse = deparse,
};
