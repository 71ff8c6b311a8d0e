/* An Ethernet switch that learns, floods and ages. */
#include "hula/pipeline.h"
#include "stages/ipv4.h"
#include "stages/l2_learning.h"

enum { ETHERNET };
enum { FORWARD, DROP };

static void drop(struct hula_packet *packet, const struct hula_call *call) {
    (void)call;
    hula_drop(packet, "blocked");
}

static const struct hula_action actions[] = {
    [FORWARD] = L2_FORWARD_ACTION("forward"),
    [DROP] = {.name = "drop", .run = drop},
};

static const struct l2_learning bridge = {
    .forward = &actions[FORWARD], .table = 0, .digest = 0, .setting = 0};

static void parse(struct hula_packet *packet) {
    if (frame_holds(packet, 0, HULA_ETH_SIZE))
        hula_parsed(packet, ETHERNET);
}

static void learn_and_switch(struct hula_packet *packet) {
    l2_learn_source(packet, &bridge);
    l2_switch_frame(packet, &bridge);
}

static void deparse(struct hula_packet *packet) {
    hula_emitted(packet, ETHERNET);
}

static const char *const header_names[] = {"ethernet"};
static const struct hula_table tables[] = {L2_TABLE("dmac", FORWARD, DROP)};
static const struct hula_digest digests[] = {L2_DIGEST};
static const struct hula_setting settings[] = {L2_AGEING_SETTING};

const struct hula_pipeline l2_switch_pipeline = {
    .name = "l2_switch",
    .summary = "an Ethernet switch that learns, floods and ages",
    .takes_super_frames = true,
    HULA_ARRAY(headers, header_names),
    HULA_ARRAY(actions, actions),
    HULA_ARRAY(tables, tables),
    HULA_ARRAY(digests, digests),
    HULA_ARRAY(settings, settings),
    .parse = parse,
    HULA_LIST(ingress, hula_stage, learn_and_switch),
    .deparse = deparse,
};
