/* What a switch learns from a probe, and when it passes one on. */
#include "hula/port.h"
#include "program.h"
#include "stages/stamps.h"

/* Data goes the other way, so it is this switch's sending that counts. */
static uint8_t utilisation_towards_sender(struct hula_packet *packet) {
    uint64_t window = 2 * hula_setting(packet, PROBE_PERIOD);
    return (uint8_t)(hula_port_utilisation(packet, packet->ingress_port, window) * FULL_UTILISATION + 0.5);
}

static bool has_failed(struct hula_packet *packet, uint32_t best_hop, uint32_t tor) {
    return stamp_age(packet, UPDATE_TIME, tor) > paper_failure_timeout(packet) ||
           !paper_leads_to(packet, best_hop, tor);
}

/* False if the probe is of no use here. A way down always beats a way up, so that no path has a valley. */
static bool learn(struct hula_packet *packet, const struct headers *hdr, bool is_from_below) {
    uint32_t best_hop = (uint32_t)hula_register_read(packet, BEST_HOP, hdr->tor);
    bool turns = is_from_below != hula_register_read(packet, HOP_IS_BELOW, hdr->tor);
    if (turns && !is_from_below && !has_failed(packet, best_hop, hdr->tor))
        return false;
    paper_note_heard(packet, hdr->tor, turns);
    /* What went on from above has not reached the switches above, so it must not hold this back. */
    if (turns && is_from_below)
        hula_register_write(packet, SENT_TIME, hdr->tor, 0);

    uint8_t own_util = utilisation_towards_sender(packet);
    uint8_t util = hdr->util > own_util ? hdr->util : own_util;
    if (turns || packet->ingress_port == best_hop || util < hula_register_read(packet, PATH_UTIL, hdr->tor) ||
        has_failed(packet, best_hop, hdr->tor)) {
        hula_register_write(packet, BEST_HOP, hdr->tor, packet->ingress_port);
        hula_register_write(packet, PATH_UTIL, hdr->tor, util);
        hula_register_write(packet, HOP_IS_BELOW, hdr->tor, is_from_below);
        stamp_write(packet, UPDATE_TIME, hdr->tor);
    }
    return true;
}

/* One probe a round goes on, with the best that is known. Half a period allows for jitter. */
static bool is_news_due(struct hula_packet *packet, uint32_t tor) {
    if (stamp_age(packet, SENT_TIME, tor) < hula_setting(packet, PROBE_PERIOD) / 2)
        return false;
    stamp_write(packet, SENT_TIME, tor);
    return true;
}

void paper_handle_probe(struct hula_packet *packet, struct headers *hdr) {
    unsigned sender = hula_table_apply(packet, NEIGHBOURS, (uint64_t[]){packet->ingress_port}).action;
    if (sender == HULA_NO_ACTION) {
        hula_drop(packet, "probe_from_stranger");
    } else if (hdr->tor >= MAX_TORS) {
        hula_drop(packet, "unknown_tor");
    } else if (sender == ORIGINATE) {
        packet->mcast_grp = hdr->group;
    } else if (learn(packet, hdr, sender == BELOW) && hdr->group && is_news_due(packet, hdr->tor)) {
        hdr->util = (uint8_t)hula_register_read(packet, PATH_UTIL, hdr->tor);
        packet->mcast_grp = hdr->group;
    }
    if (!packet->mcast_grp)
        hula_consume(packet);
}
