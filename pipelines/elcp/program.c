/* A load balancer whose rules grow linearly with its servers, by extended longest common prefixes (ELCP). */
#include "elcp/program.h"

#include "stages/conversation.h"

enum { MOST_SERVERS = 4096, COMPARATOR_RULES = 65, MOST_CONNECTIONS = 262144 };

static void name_mac(struct hula_packet *packet, const struct hula_call *call) {
    elcp_scratch(packet)->station.mac = call->args[0];
}

static void name_station(struct hula_packet *packet, const struct hula_call *call) {
    elcp_scratch(packet)->station = (struct station){call->args[0], (uint32_t)call->args[1]};
}

static void set_range(struct hula_packet *packet, const struct hula_call *call) {
    elcp_scratch(packet)->range = call->args[0] << 32 | call->args[1];
}

static void keep_direct(struct hula_packet *packet, const struct hula_call *call) {
    elcp_scratch(packet)->is_closing = call->args[0];
}

static void keep_server(struct hula_packet *packet, const struct hula_call *call) {
    keep_direct(packet, call);
    name_station(packet, &(struct hula_call){.args = call->args + 1});
}

#define PARAMS(...) HULA_LIST(params, struct hula_field, __VA_ARGS__)

static const struct hula_action actions[] = {
    [BRIDGE] = {.name = "bridge"},
    [BALANCE] = {"balance", name_mac, PARAMS({"mac", 48})},
    [REPLY_AS] = {"reply_as", name_station, PARAMS({"mac", 48}, {"address", 32})},
    [SET_RANGE] = {"set_range", set_range, PARAMS({"id", 32}, {"bound", 32})},
    [INSIDE] = {.name = "inside"},
    [OUTSIDE] = {.name = "outside"},
    [TO_SERVER] = {"to_server", name_station, PARAMS({"mac", 48}, {"address", 32})},
    [KEEP_SERVER] = {"keep_server", keep_server, PARAMS({"closing", 1}, {"mac", 48}, {"address", 32})},
    [KEEP_DIRECT] = {"keep_direct", keep_direct, PARAMS({"closing", 1})},
    [FORWARD] = L2_FORWARD_ACTION("forward"),
};

static const struct hula_counter counters[] = {
    [RANGE_LOAD] = {.name = "range_load"},
    [UNPINNED] = {"unpinned", 1},
};

#define KEYS(...) HULA_LIST(keys, struct hula_key, __VA_ARGS__)
#define ACTIONS(...) HULA_LIST(actions, unsigned, __VA_ARGS__)
#define SOURCE_KEY                                                                                           \
    { "ipv4.srcAddr", 32, HULA_TERNARY }
#define PREFIX_TABLE(name)                                                                                   \
    { (name), KEYS(SOURCE_KEY), ACTIONS(SET_RANGE), .size = MOST_SERVERS }
#define COMPARATOR_TABLE(name)                                                                               \
    {                                                                                                        \
        (name), KEYS(SOURCE_KEY, {"meta.range", 64, HULA_TERNARY}), ACTIONS(INSIDE, OUTSIDE),                \
            .size = COMPARATOR_RULES                                                                         \
    }

static const struct hula_table tables[] = {
    [FILTER] = {"filter", KEYS(SOURCE_KEY, {"ipv4.dstAddr", 32, HULA_TERNARY}),
                ACTIONS(BRIDGE, BALANCE, REPLY_AS), .size = MOST_SERVERS + 2},
    [ELCP1] = PREFIX_TABLE("elcp1"),
    [COMPARE1] = COMPARATOR_TABLE("compare1"),
    [ELCP0] = PREFIX_TABLE("elcp0"),
    [COMPARE0] = COMPARATOR_TABLE("compare0"),
    [RANGE_IDS] = {"range_ids", KEYS({"meta.range_id", 32, HULA_EXACT}), ACTIONS(TO_SERVER),
                   .size = MOST_SERVERS, .counter = &counters[RANGE_LOAD]},
    [CONNECTIONS] = {"connections",
                     KEYS({"client", 32, HULA_EXACT}, {"protocol", 8, HULA_EXACT},
                          {"client_port", 16, HULA_EXACT}, {"server_port", 16, HULA_EXACT}),
                     ACTIONS(KEEP_SERVER, KEEP_DIRECT), .size = MOST_CONNECTIONS, .supports_timeout = true},
    [DMAC] = L2_TABLE("dmac", FORWARD),
};

static const struct hula_setting settings[] = {
    [CONNECTION_TIME] = {"connection_time", "how long an idle connection keeps its server; 0 remembers none",
                         HULA_DURATION, 300000000000},
    [AGEING_TIME] = L2_AGEING_SETTING,
};

static const struct l2_learning bridge = {
    .forward = &actions[FORWARD], .table = DMAC, .setting = AGEING_TIME};

static void parse(struct hula_packet *packet) {
    lan_parse(packet, &elcp_scratch(packet)->lan);
}

static void learn(struct hula_packet *packet) {
    l2_learn_source(packet, &bridge);
}

/* A client and its server may be behind one port, so a balanced packet can go back the way it came. */
static void switch_frame(struct hula_packet *packet) {
    const struct elcp_scratch *scratch = elcp_scratch(packet);
    if (scratch->is_balanced)
        l2_choose_port(packet, &bridge);
    else if (!scratch->is_answered)
        l2_switch_frame(packet, &bridge);
}

static void deparse(struct hula_packet *packet) {
    lan_emit(packet, &elcp_scratch(packet)->lan);
}

static const char *const header_names[] = {LAN_HEADER_NAMES};
static const struct hula_digest digests[] = {L2_DIGEST};

const struct hula_pipeline elcp_pipeline = {
    .name = "elcp",
    .summary = "a load balancer that splits source addresses into ranges, with four rules for each",
    .takes_super_frames = true,
    .scratch_size = sizeof(struct elcp_scratch),
    HULA_ARRAY(headers, header_names),
    HULA_ARRAY(actions, actions),
    HULA_ARRAY(tables, tables),
    HULA_LIST(registers, struct hula_register, FRAGMENT_PORTS_REGISTER),
    HULA_ARRAY(counters, counters),
    HULA_ARRAY(digests, digests),
    HULA_ARRAY(settings, settings),
    .parse = parse,
    HULA_LIST(ingress, hula_stage, learn, elcp_balance, switch_frame),
    .deparse = deparse,
};
