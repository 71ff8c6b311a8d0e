/* The destination ToR keeps the best path from each source, and sends news of a better one back. */
#include "program.h"
#include "stages/stamps.h"

static bool has_best_path_timed_out(struct hula_packet *packet, uint32_t source) {
    uint64_t timeout = hula_setting(packet, PATH_TIMEOUT);
    return timeout && stamp_age(packet, SRCINDEX_HEARD_REG, source) > timeout;
}

/* The source knows the best path already, unless the news was lost. So it is repeated, but seldom. */
static bool is_reminder_due(struct hula_packet *packet, uint32_t source) {
    return stamp_age(packet, SRCINDEX_RETURNED_REG, source) >= hula_setting(packet, RETURN_INTERVAL);
}

void tutorial_compare_with_best_path(struct hula_packet *packet, struct headers *hdr) {
    uint32_t source = hdr->index;
    bool is_best_path = hdr->hula.digest == hula_register_read(packet, SRCINDEX_DIGEST_REG, source);
    bool wins = hdr->hula.qdepth < hula_register_read(packet, SRCINDEX_QDEPTH_REG, source) ||
                has_best_path_timed_out(packet, source);

    /* The best path's depth is kept also when it gets worse, so that another can replace it. */
    if (wins || is_best_path) {
        hula_register_write(packet, SRCINDEX_QDEPTH_REG, source, hdr->hula.qdepth);
        hula_register_write(packet, SRCINDEX_DIGEST_REG, source, hdr->hula.digest);
        stamp_write(packet, SRCINDEX_HEARD_REG, source);
    }

    if (is_best_path && hula_setting(packet, QUIET_BEST_PATH) ? is_reminder_due(packet, source) : wins) {
        stamp_write(packet, SRCINDEX_RETURNED_REG, source);
        hdr->hula.dir = RETURNING;
        packet->egress_spec = packet->ingress_port;
    } else {
        hula_consume(packet);
    }
}
