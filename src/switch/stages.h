/* Runs a packet through one half of its device's pipeline. Needs the switch's lock. */
#ifndef SWITCH_STAGES_H
#define SWITCH_STAGES_H

#include "packet/packet.h"

/* Each returns whether the packet goes on. If not, it has a verdict for the caller to carry out. */
bool stages_run_ingress(struct packet *packet); /* the parser, then the ingress stages */
bool stages_run_egress(struct packet *packet);  /* the egress stages, then the deparser */

#endif
