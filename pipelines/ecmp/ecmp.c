/* The baseline: a flow takes one of the equal-cost ports that are up, by a hash of its five-tuple. */
#include "hula/port.h"
#include "hula/state.h"
#include "stages/routing.h"

enum { TO_HOST, TO_PORT, DROP };
enum { ROUTES };
enum { HASH_SEED };

static void to_port(struct hula_packet *packet, const struct hula_call *call) {
    packet->egress_spec = (uint32_t)call->args[0];
}

static const struct hula_action actions[] = {
    [TO_HOST] = ROUTING_TO_HOST_ACTION,
    [TO_PORT] = {"to_port", to_port, HULA_LIST(params, struct hula_field, {"port", 9})},
    [DROP] = ROUTING_DROP_ACTION,
};

/* Not a CRC: being linear, it would make each tier split only the flows that the last one split. */
static uint64_t hash_flow(struct hula_packet *packet, const struct hula_profile *profile) {
    (void)profile;
    uint8_t key[FIVE_TUPLE_SIZE];
    ipv4_five_tuple(packet->scratch, key);
    return hula_hash64(key, sizeof key, hula_setting(packet, HASH_SEED));
}

static bool is_port_up(struct hula_packet *packet, const struct hula_call *member) {
    return member->action == &actions[DROP] || hula_port_is_up(packet, (uint32_t)member->args[0]);
}

static void route(struct hula_packet *packet) {
    const struct ipv4 *ipv4 = packet->scratch;
    if (hula_table_apply(packet, ROUTES, (uint64_t[]){ipv4->dst}).action == HULA_NO_ACTION)
        hula_drop(packet, "no_route");
}

static const struct hula_profile profiles[] = {
    {.name = "next_hops", .size = 4096, .hash = hash_flow, .is_usable = is_port_up}};

static const struct hula_table tables[] = {[ROUTES] = {ROUTING_TABLE,
                                                       HULA_LIST(actions, unsigned, TO_HOST, TO_PORT, DROP),
                                                       .profile = &profiles[0]}};

static const struct hula_setting settings[] = {
    [HASH_SEED] = {"hash_seed", "give each switch its own, so that tiers choose independently", HULA_NUMBER,
                   0}};

static const char *const header_names[] = {ROUTING_HEADER_NAMES};

const struct hula_pipeline ecmp_pipeline = {
    .name = "ecmp",
    .summary = "equal-cost multipath: a hash of the five-tuple picks among the ports that are up",
    .takes_super_frames = true,
    .scratch_size = sizeof(struct ipv4),
    HULA_ARRAY(headers, header_names),
    HULA_ARRAY(actions, actions),
    HULA_ARRAY(tables, tables),
    HULA_ARRAY(profiles, profiles),
    HULA_ARRAY(settings, settings),
    .parse = routing_parse,
    HULA_LIST(ingress, hula_stage, routing_update_ttl, route),
    .deparse = routing_deparse,
};
