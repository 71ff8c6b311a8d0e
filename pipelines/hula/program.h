/* The tutorial's HULA: the ids of what it declares, and its headers. Names follow the P4 program. */
#ifndef PIPELINES_HULA_PROGRAM_H
#define PIPELINES_HULA_PROGRAM_H

#include "hula/pipeline.h"
#include "hula/state.h"
#include "stages/source_route.h"

enum { ETHERNET, HULA, IPV4, UDP, TCP, SRC_ROUTES };
enum { HULA_FWD, HULA_BWD, HULA_SRC, HULA_NHOP, DMAC };
enum { NO_ACTION, DROP, NOP, SET_DMAC, SRC_ROUTE_NHOP, HULA_DST, HULA_SET_NHOP, HULA_GET_NHOP };
enum {
    SRCINDEX_QDEPTH_REG,
    SRCINDEX_DIGEST_REG,
    DSTINDEX_NHOP_REG,
    SRCINDEX_HEARD_REG,
    SRCINDEX_RETURNED_REG,
    FLOW_TABLE
};
enum { FLOWLET_GAP, QUIET_BEST_PATH, RETURN_INTERVAL, PATH_TIMEOUT };

enum { FORWARD, RETURNING };
enum { QDEPTH_BITS = 15, QDEPTH_MAX = (1 << QDEPTH_BITS) - 1 };

struct probe {
    bool is_valid;
    uint8_t dir;
    uint16_t qdepth;
    uint32_t digest;
};

struct headers {
    struct probe hula;
    struct source_route route;
    struct ipv4 ipv4;
    uint32_t index; /* of the probe's source ToR, once hula_dst has run */
};

/* wire.c */
void tutorial_parse(struct hula_packet *packet);
void tutorial_deparse(struct hula_packet *packet);

/* best_path.c */
void tutorial_compare_with_best_path(struct hula_packet *packet, struct headers *hdr);

/* control.c */
void tutorial_ingress(struct hula_packet *packet);
void tutorial_egress(struct hula_packet *packet);

#endif
