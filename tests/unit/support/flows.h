/* UDP flows from 10.0.1.1 through a rig, for tests of the pipelines that route. */
#ifndef SUPPORT_FLOWS_H
#define SUPPORT_FLOWS_H

#include "support/rig.h"

enum { FLOW_FRAME_SIZE = 60, FLOW_TTL = 64 };

struct flow_frame {
    uint8_t data[FLOW_FRAME_SIZE];
};

/* To 10.0.<tor>.1, from source port `flow`. */
struct flow_frame flow_frame(unsigned tor, unsigned flow);

/* A probe of hula_paper. */
struct flow_frame flow_probe(uint32_t tor, uint8_t util);

/* The ports that the frame leaves by at once, as decimal digits; 0 for none. Each holds it as `sent[0]`. */
unsigned flow_exits(struct rig *rig, unsigned port, struct flow_frame frame);

/* Runs a formatted command, which must succeed. */
__attribute__((format(printf, 2, 3))) const char *flow_command(struct rig *rig, const char *format, ...);

#endif
