/* HULA as Katta et al. describe it: the ids of what it declares, and its headers. */
#ifndef PIPELINES_HULA_PAPER_PROGRAM_H
#define PIPELINES_HULA_PAPER_PROGRAM_H

#include "hula/state.h"
#include "stages/routing.h"

enum { NEIGHBOURS, ROUTES };
enum { ORIGINATE, BELOW, ABOVE, TO_HOST, TO_TOR, DROP };
enum { PROBE_PERIOD, FAILURE_TIMEOUT, FLOWLET_GAP };

/* Each has a cell for each ToR, but for the flow table. */
enum { LIVENESS_EPOCHS = 3 };
enum {
    BEST_HOP,
    PATH_UTIL,
    HOP_IS_BELOW,
    UPDATE_TIME,
    SENT_TIME,
    HEARD_EPOCH,
    HEARD_PORTS,
    FLOW_TABLE = HEARD_PORTS + LIVENESS_EPOCHS,
};

enum { MAX_TORS = 4096, FULL_UTILISATION = 255 };

struct headers {
    struct ipv4 ipv4;
    bool is_probe;
    uint8_t util;
    uint32_t tor;   /* where the probe started, or where the data is going */
    uint32_t group; /* where a probe goes next; 0 for nowhere */
};

/* probes.c */
void paper_handle_probe(struct hula_packet *packet, struct headers *hdr);

/* data.c */
void paper_route_data(struct hula_packet *packet, struct headers *hdr);

/* liveness.c: which ports have lately brought a ToR's probes, and so still lead to it. */
uint64_t paper_failure_timeout(const struct hula_packet *packet);
void paper_note_heard(struct hula_packet *packet, uint32_t tor, bool forgets_others);
bool paper_leads_to(struct hula_packet *packet, uint32_t port, uint32_t tor);

#endif
