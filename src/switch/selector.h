/* Which member of a selector's group a packet takes. Needs the switch's lock. */
#ifndef SWITCH_SELECTOR_H
#define SWITCH_SELECTOR_H

#include "switch/switch.h"

/* The group is not empty. Under fanout this also makes a copy for each other member, which will run that
 * member's action and go on from the packet's next stage. */
const struct hula_call *selector_choose(struct packet *packet, unsigned table, const struct profile *profile,
                                        struct profile_group *group);

#endif
