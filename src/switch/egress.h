/* The second half of a frame's journey: through a port's queue and the pipeline's egress, to the back end.
 *
 * Needs the switch's lock. */
#ifndef SWITCH_EGRESS_H
#define SWITCH_EGRESS_H

#include "switch/switch.h"

/* Each takes a packet that is bound for port `number`: its device's, or the switch's. */
void egress_enqueue(struct hula_switch *sw, struct packet *packet, uint32_t number);
void egress_enqueue_physical(struct hula_switch *sw, struct packet *packet, uint32_t number);

/* Takes a copy that a selector made in egress. It follows its original, and the link is charged for it. */
void egress_resume(struct hula_switch *sw, struct packet *copy);

/* Moves and sends whatever is due, on every port. */
void egress_service(struct hula_switch *sw);

/* Says that a blocked port's back end may have room again. */
void egress_unblock(struct hula_switch *sw, struct switch_port *port);

/* When egress_service() next has work that waits only for time, or TIME_NEVER. */
uint64_t egress_next_deadline(const struct hula_switch *sw);

/* Drops all that waits to leave the port. */
void egress_discard(struct hula_switch *sw, struct switch_port *port, const char *reason);

/* For a packet whose egress port has no queue, being a virtual link or missing: its turn comes at once. */
void egress_depart_without_port(struct hula_switch *sw, struct packet *packet);

#endif
