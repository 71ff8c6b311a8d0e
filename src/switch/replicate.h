/* Between ingress and the queues: unicast, multicast, flooding and mirroring. Needs the switch's lock. */
#ifndef SWITCH_REPLICATE_H
#define SWITCH_REPLICATE_H

#include "switch/switch.h"

/* A copy with an id of its own, entered in the books. When there can be none, the result is NULL and a drop
 * has been counted. */
struct packet *replicate_copy(const struct packet *packet);

/* Takes a packet that has been through ingress, and sends it where its metadata or its verdict says. */
void replicate_after_ingress(struct packet *packet, bool goes_on);

/* NULL if there is no such session. */
const struct mirror_session *replicate_find_session(const struct packet *packet, uint32_t id);

/* Takes a copy made while a stage runs. It goes where the session says once that stage's packet has left
 * its half of the pipeline, so that stages never nest. */
void replicate_mirror(struct packet *copy, const struct mirror_session *session);

/* Takes a selector's copy, which runs `call` and goes on once the original has left its half. */
void replicate_resume(struct packet *copy, const struct hula_call *call);

/* Takes a packet that is to be parsed again, as a resubmitted or recirculated one is. */
void replicate_restart(struct packet *packet);

/* Takes a packet that has crossed a virtual link to its `device`. */
void replicate_enter(struct packet *packet, uint32_t ingress_port);

/* Moves on the copies that have been put off. Returns whether there were any. */
bool replicate_run_pending(struct hula_switch *sw);

#endif
