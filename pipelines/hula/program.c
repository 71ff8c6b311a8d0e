/* HULA's actions, tables and registers. */
#include "program.h"
#include "stages/flow_table.h"

enum { MAX_TORS = 1024, PORT_BITS = 9, PORT_MASK = (1 << PORT_BITS) - 1 };

/* For a probe, being dropped at its source ToR is arriving home. */
static void drop(struct hula_packet *packet, const struct hula_call *call) {
    (void)call;
    const struct headers *hdr = packet->scratch;
    if (hdr->hula.is_valid)
        hula_consume(packet);
    else
        hula_drop(packet, "no_route");
}

static void set_dmac(struct hula_packet *packet, const struct hula_call *call) {
    ethernet_readdress(packet, call->args[0]);
}

static void src_route_nhop(struct hula_packet *packet, const struct hula_call *call) {
    (void)call;
    struct headers *hdr = packet->scratch;
    source_route_pop(packet, &hdr->route, &hdr->ipv4);
}

static void hula_dst(struct hula_packet *packet, const struct hula_call *call) {
    struct headers *hdr = packet->scratch;
    hdr->index = (uint32_t)call->args[0];
}

static void hula_set_nhop(struct hula_packet *packet, const struct hula_call *call) {
    hula_register_write(packet, DSTINDEX_NHOP_REG, call->args[0], packet->ingress_port);
}

static void hula_get_nhop(struct hula_packet *packet, const struct hula_call *call) {
    packet->egress_spec = hula_register_read(packet, DSTINDEX_NHOP_REG, call->args[0]) & PORT_MASK;
    if (packet->egress_spec == 0)
        hula_drop(packet, "no_route"); /* no probe has come back yet */
}

static const struct hula_field index_param[] = {{"index", 32}};

static const struct hula_action actions[] = {
    [NO_ACTION] = {.name = "NoAction"},
    [DROP] = {.name = "MyIngress.drop", .run = drop},
    [NOP] = {.name = "MyIngress.nop"},
    [SET_DMAC] = {"MyIngress.set_dmac", set_dmac, HULA_LIST(params, struct hula_field, {"dstAddr", 48})},
    [SRC_ROUTE_NHOP] = {.name = "MyIngress.srcRoute_nhop", .run = src_route_nhop},
    [HULA_DST] = {"MyIngress.hula_dst", hula_dst, HULA_ARRAY(params, index_param)},
    [HULA_SET_NHOP] = {"MyIngress.hula_set_nhop", hula_set_nhop, HULA_ARRAY(params, index_param)},
    [HULA_GET_NHOP] = {"MyIngress.hula_get_nhop", hula_get_nhop, HULA_ARRAY(params, index_param)},
};

static const struct hula_table tables[] = {
    [HULA_FWD] =
        {
            .name = "MyIngress.hula_fwd",
            HULA_LIST(keys, struct hula_key, {"ipv4.dstAddr", 32, HULA_EXACT},
                      {"ipv4.srcAddr", 32, HULA_EXACT}),
            HULA_LIST(actions, unsigned, HULA_DST, SRC_ROUTE_NHOP),
            .default_call = {.action = &actions[SRC_ROUTE_NHOP]},
            .size = MAX_TORS + 1,
        },
    [HULA_BWD] =
        {
            .name = "MyIngress.hula_bwd",
            HULA_LIST(keys, struct hula_key, {"ipv4.dstAddr", 32, HULA_LPM}),
            HULA_LIST(actions, unsigned, HULA_SET_NHOP, NO_ACTION),
            .default_call = {.action = &actions[NO_ACTION]},
            .size = MAX_TORS,
        },
    [HULA_SRC] =
        {
            .name = "MyIngress.hula_src",
            HULA_LIST(keys, struct hula_key, {"ipv4.srcAddr", 32, HULA_EXACT}),
            HULA_LIST(actions, unsigned, DROP, SRC_ROUTE_NHOP),
            .default_call = {.action = &actions[SRC_ROUTE_NHOP]},
            .size = MAX_TORS,
        },
    [HULA_NHOP] =
        {
            .name = "MyIngress.hula_nhop",
            HULA_LIST(keys, struct hula_key, {"ipv4.dstAddr", 32, HULA_LPM}),
            HULA_LIST(actions, unsigned, HULA_GET_NHOP, DROP),
            .default_call = {.action = &actions[DROP]},
            .size = MAX_TORS + (1 << PORT_BITS), /* a ToR may also list its own hosts */
        },
    [DMAC] =
        {
            .name = "MyIngress.dmac",
            HULA_LIST(keys, struct hula_key, {"standard_metadata.egress_spec", PORT_BITS, HULA_EXACT}),
            HULA_LIST(actions, unsigned, SET_DMAC, NOP),
            .default_call = {.action = &actions[NOP]},
            .size = 1 << PORT_BITS,
        },
};

static const struct hula_register registers[] = {
    [SRCINDEX_QDEPTH_REG] = {"MyIngress.srcindex_qdepth_reg", QDEPTH_BITS, MAX_TORS},
    [SRCINDEX_DIGEST_REG] = {"MyIngress.srcindex_digest_reg", 32, MAX_TORS},
    [DSTINDEX_NHOP_REG] = {"MyIngress.dstindex_nhop_reg", 16, MAX_TORS},
    [SRCINDEX_HEARD_REG] = {"MyIngress.srcindex_heard_reg", 64, MAX_TORS},
    [SRCINDEX_RETURNED_REG] = {"MyIngress.srcindex_returned_reg", 64, MAX_TORS},
    [FLOW_TABLE] = FLOW_TABLE_REGISTERS("MyIngress."),
};

static const struct hula_setting settings[] = {
    [FLOWLET_GAP] = FLOWLET_GAP_SETTING(0),
    [QUIET_BEST_PATH] = {"quiet_best_path", "return the best path's probes only once a return_interval",
                         HULA_FLAG, 0},
    [RETURN_INTERVAL] = {"return_interval", "how soon quiet_best_path makes up for a lost return",
                         HULA_DURATION, 1000000000},
    [PATH_TIMEOUT] = {"path_timeout", "a best path that is silent this long is replaced; 0 means never",
                      HULA_DURATION, 0},
};

/* This runs before the rest of ingress, so that an expired packet changes no state. */
static void update_ttl(struct hula_packet *packet) {
    const struct headers *hdr = packet->scratch;
    ipv4_decrement_ttl(packet, &hdr->ipv4);
}

static const char *const header_names[] = {"ethernet", "hula", "ipv4",
                                           "udp",      "tcp",  SOURCE_ROUTE_HEADER_NAMES};

const struct hula_pipeline hula_pipeline = {
    .name = "hula",
    .summary = "the tutorial's HULA: probes find the path with the shortest queue, and new flows take it",
    .takes_super_frames = true,
    .scratch_size = sizeof(struct headers),
    HULA_ARRAY(headers, header_names),
    HULA_ARRAY(actions, actions),
    HULA_ARRAY(tables, tables),
    HULA_ARRAY(registers, registers),
    HULA_ARRAY(settings, settings),
    .parse = tutorial_parse,
    HULA_LIST(ingress, hula_stage, update_ttl, tutorial_ingress),
    HULA_LIST(egress, hula_stage, tutorial_egress),
    .deparse = tutorial_deparse,
};
