/* What the parts of the coscin pipeline share: the ids of its descriptor, and a packet's scratch. */
#ifndef COSCIN_PROGRAM_H
#define COSCIN_PROGRAM_H

#include "hula/state.h"
#include "stages/conversation.h"
#include "stages/lan.h"

enum { SMAC, DMAC, FLOWS, CATCH_ALL };
enum {
    STATION,
    FORWARD,
    REWRITE,
    BEST_PATH,
    FORCED_PATH,
    FROM_PATH,
    ANSWER_ARP,
    TRANSLATE_ARP,
    TAKE_REPORT,
    REFUSE_REPORT,
};
enum { MAC_LEARN, STATION_SEEN, REPORT };
enum { FLOW_TIME, AGEING_TIME };
enum { UNPINNED };
enum { FRAGMENT_PORTS, HAS_FORCED /* by source port: whether any flow from it has forced a path */ };

extern const struct hula_pipeline coscin_pipeline;

struct coscin_scratch {
    struct lan_headers lan;
    struct conversation conversation;
    struct address_pair ends; /* what the tables match; actions change them */
    bool is_settled;          /* by an entry of `flows` */
};

static inline struct coscin_scratch *coscin_scratch(const struct hula_packet *packet) {
    return packet->scratch;
}

/* Takes the subnets from an action's first two arguments, and keeps the host bits, which its third has set.
 */
static inline struct address_pair move_to_subnets(struct address_pair ends, const struct hula_call *call) {
    uint32_t host_bits = (uint32_t)call->args[2];
    return (struct address_pair){(uint32_t)call->args[0] | (ends.src & host_bits),
                                 (uint32_t)call->args[1] | (ends.dst & host_bits)};
}

/* paths.c */
void coscin_follow_flow(struct hula_packet *packet);
void coscin_rewrite(struct hula_packet *packet, const struct hula_call *call);
void coscin_best_path(struct hula_packet *packet, const struct hula_call *call);
void coscin_forced_path(struct hula_packet *packet, const struct hula_call *call);
void coscin_from_path(struct hula_packet *packet, const struct hula_call *call);

/* reports.c */
enum { REPORT_MOST_PATHS = 8 };
void coscin_take_report(struct hula_packet *packet, const struct hula_call *call);

#endif
