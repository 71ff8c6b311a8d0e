/* A learning bridge: one table maps each station's address to its port, and the rest is flooded. */
#ifndef STAGES_L2_LEARNING_H
#define STAGES_L2_LEARNING_H

#include "hula/pipeline.h"

/* The ids that a pipeline has given to the four declarations below. */
struct l2_learning {
    const struct hula_action *forward;
    unsigned table;
    unsigned digest;
    unsigned setting;
};

#define L2_FORWARD_ACTION(name_)                                                                             \
    { (name_), l2_forward, HULA_LIST(params, struct hula_field, {"port", 9}) }

/* The ids of its actions follow the name. A miss floods, unless the CLI sets a default action. */
#define L2_TABLE(name_, ...)                                                                                 \
    {                                                                                                        \
        .name = (name_), HULA_LIST(keys, struct hula_key, {"ethernet.dstAddr", 48, HULA_EXACT}),             \
        HULA_LIST(actions, unsigned, __VA_ARGS__), .size = 65536, .supports_timeout = true                   \
    }

#define L2_DIGEST                                                                                            \
    { "mac_learn", HULA_LIST(fields, struct hula_field, {"srcAddr", 48}, {"ingress_port", 9}) }

#define L2_AGEING_SETTING                                                                                    \
    { "ageing_time", "how long a silent station is remembered; 0 is for ever", HULA_DURATION, 300000000000 }

void l2_forward(struct hula_packet *packet, const struct hula_call *call);

/* These need a whole Ethernet header. The first notes where the sender is, and sends a digest if that is
 * news. The second chooses the port or floods. The third also drops a frame for the port that it came in on.
 */
void l2_learn_source(struct hula_packet *packet, const struct l2_learning *l2);
void l2_choose_port(struct hula_packet *packet, const struct l2_learning *l2);
void l2_switch_frame(struct hula_packet *packet, const struct l2_learning *l2);

#endif
