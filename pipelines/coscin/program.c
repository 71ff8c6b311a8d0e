/* A campus switch that chooses among wide-area paths by rewriting addresses, after Cornell's CoSciN. */
#include "coscin/program.h"

#include "stages/l2_learning.h"

static void answer_arp(struct hula_packet *packet, const struct hula_call *call) {
    const struct arp *arp = &coscin_scratch(packet)->lan.arp;
    if (!arp->is_request)
        return;
    packet->mcast_grp = 0;
    arp_answer(packet, arp, call->args[0]);
}

static void translate_arp(struct hula_packet *packet, const struct hula_call *call) {
    struct coscin_scratch *scratch = coscin_scratch(packet);
    struct address_pair moved = move_to_subnets(scratch->ends, call);
    if (scratch->lan.arp.is_valid)
        arp_readdress(packet, moved.src, moved.dst);
}

static void refuse_report(struct hula_packet *packet, const struct hula_call *call) {
    (void)call;
    hula_drop(packet, "untrusted_report");
}

#define PARAMS(...) HULA_LIST(params, struct hula_field, __VA_ARGS__)
#define SUBNETS PARAMS({"src_subnet", 32}, {"dst_subnet", 32}, {"host_bits", 32})

static const struct hula_action actions[] = {
    [STATION] = {"station", NULL, PARAMS({"port", 9}, {"address", 32})},
    [FORWARD] = L2_FORWARD_ACTION("forward"),
    [REWRITE] = {"rewrite", coscin_rewrite, PARAMS({"src", 32}, {"dst", 32})},
    [BEST_PATH] = {"best_path", coscin_best_path, SUBNETS},
    [FORCED_PATH] = {"forced_path", coscin_forced_path, SUBNETS},
    [FROM_PATH] = {"from_path", coscin_from_path, SUBNETS},
    [ANSWER_ARP] = {"answer_arp", answer_arp, PARAMS({"mac", 48})},
    [TRANSLATE_ARP] = {"translate_arp", translate_arp, SUBNETS},
    [TAKE_REPORT] = {.name = "take_report", .run = coscin_take_report},
    [REFUSE_REPORT] = {.name = "refuse_report", .run = refuse_report},
};

static const struct hula_table tables[] = {
    [SMAC] = {"smac", HULA_LIST(keys, struct hula_key, {"ethernet.srcAddr", 48, HULA_EXACT}),
              HULA_LIST(actions, unsigned, STATION), .size = 65536, .supports_timeout = true},
    [DMAC] = L2_TABLE("dmac", FORWARD),
    [FLOWS] = {"flows",
               HULA_LIST(keys, struct hula_key, {"src", 32, HULA_EXACT}, {"dst", 32, HULA_EXACT},
                         {"protocol", 8, HULA_EXACT}, {"src_port", 16, HULA_EXACT},
                         {"dst_port", 16, HULA_EXACT}),
               HULA_LIST(actions, unsigned, REWRITE), .size = 48000, .supports_timeout = true},
    [CATCH_ALL] = {"catch_all",
                   HULA_LIST(keys, struct hula_key, {"ethernet.etherType", 16, HULA_EXACT},
                             {"ingress_port", 9, HULA_TERNARY}, {"is_arp_request", 1, HULA_TERNARY},
                             {"src", 32, HULA_TERNARY}, {"dst", 32, HULA_TERNARY}),
                   HULA_LIST(actions, unsigned, BEST_PATH, FORCED_PATH, FROM_PATH, ANSWER_ARP, TRANSLATE_ARP,
                             TAKE_REPORT, REFUSE_REPORT),
                   .size = 16384},
};

static const struct hula_digest digests[] = {
    [MAC_LEARN] = L2_DIGEST,
    [STATION_SEEN] = {"station_seen",
                      HULA_LIST(fields, struct hula_field, {"mac", 48}, {"port", 9}, {"address", 32})},
    [REPORT] = {"report", HULA_LIST(fields, struct hula_field, {"sequence", 32}, {"paths", 8}, {"rtt1", 32},
                                    {"rtt2", 32}, {"rtt3", 32}, {"rtt4", 32}, {"rtt5", 32}, {"rtt6", 32},
                                    {"rtt7", 32}, {"rtt8", 32})},
};

static const struct hula_setting settings[] = {
    [FLOW_TIME] = {"flow_time", "how long an idle flow keeps its path; 0 is for ever", HULA_DURATION,
                   600000000000},
    [AGEING_TIME] = L2_AGEING_SETTING,
};

static const struct l2_learning bridge = {
    .forward = &actions[FORWARD], .table = DMAC, .digest = MAC_LEARN, .setting = AGEING_TIME};

static void parse(struct hula_packet *packet) {
    struct coscin_scratch *scratch = coscin_scratch(packet);
    struct lan_headers *lan = &scratch->lan;
    lan_parse(packet, lan);
    if (lan->arp.is_valid) {
        scratch->ends = (struct address_pair){lan->arp.sender, lan->arp.target};
    } else if (lan->ipv4.is_valid) {
        scratch->ends = addresses_in_effect(&lan->ipv4, &lan->quote);
        scratch->conversation = conversation_read(packet, FRAGMENT_PORTS, &lan->ipv4, &lan->quote);
    }
}

/* A station's address is taken from ARP alone, because a router sends IP packets in others' names. */
static void check_source(struct hula_packet *packet) {
    const struct arp *arp = &coscin_scratch(packet)->lan.arp;
    uint64_t station[] = {hula_load48(packet->data + HULA_ETH_SRC), packet->ingress_port, arp->sender};
    l2_learn_source(packet, &bridge);
    if (arp->sender &&
        hula_table_learn(packet, SMAC, station, &(struct hula_call){&actions[STATION], station + 1},
                         hula_setting(packet, AGEING_TIME)) == HULA_NEWS)
        hula_digest(packet, STATION_SEEN, station);
}

static void choose_port(struct hula_packet *packet) {
    l2_switch_frame(packet, &bridge);
}

static void catch_all(struct hula_packet *packet) {
    const struct coscin_scratch *scratch = coscin_scratch(packet);
    if (!scratch->is_settled)
        hula_table_apply(packet, CATCH_ALL,
                         (uint64_t[]){ethernet_type(packet), packet->ingress_port,
                                      scratch->lan.arp.is_request, scratch->ends.src, scratch->ends.dst});
}

static void deparse(struct hula_packet *packet) {
    struct coscin_scratch *scratch = coscin_scratch(packet);
    if (scratch->lan.ipv4.is_valid)
        addresses_change(packet, &scratch->lan.ipv4, &scratch->lan.quote, scratch->ends);
    lan_emit(packet, &scratch->lan);
}

static const char *const header_names[] = {LAN_HEADER_NAMES};

const struct hula_pipeline coscin_pipeline = {
    .name = "coscin",
    .summary = "a campus switch that chooses among wide-area paths by rewriting addresses",
    .takes_super_frames = true,
    .scratch_size = sizeof(struct coscin_scratch),
    HULA_ARRAY(headers, header_names),
    HULA_ARRAY(actions, actions),
    HULA_ARRAY(tables, tables),
    HULA_LIST(registers, struct hula_register, FRAGMENT_PORTS_REGISTER, {"has_forced", 1, UINT16_MAX + 1}),
    HULA_LIST(counters, struct hula_counter, {"unpinned", 1}),
    HULA_ARRAY(digests, digests),
    HULA_ARRAY(settings, settings),
    .parse = parse,
    HULA_LIST(ingress, hula_stage, check_source, choose_port, coscin_follow_flow, catch_all),
    .deparse = deparse,
};
