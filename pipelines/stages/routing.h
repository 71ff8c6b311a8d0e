/* What the pipelines of a routed fabric share: plain IPv4 frames, and a table of routes.
 *
 * The pipeline's scratch starts with a `struct ipv4`, and its headers with ROUTING_HEADER_NAMES. */
#ifndef STAGES_ROUTING_H
#define STAGES_ROUTING_H

#include "hula/pipeline.h"
#include "stages/ipv4.h"

enum { ROUTING_ETHERNET, ROUTING_IPV4, ROUTING_HEADERS };
#define ROUTING_HEADER_NAMES "ethernet", "ipv4"

/* Stages. The parser drops what is not IPv4. */
void routing_parse(struct hula_packet *packet);
void routing_update_ttl(struct hula_packet *packet);
void routing_deparse(struct hula_packet *packet);

void routing_to_host(struct hula_packet *packet, const struct hula_call *call);
void routing_drop(struct hula_packet *packet, const struct hula_call *call);

#define ROUTING_TO_HOST_ACTION                                                                               \
    { "to_host", routing_to_host, HULA_LIST(params, struct hula_field, {"port", 9}, {"dstAddr", 48}) }
#define ROUTING_DROP_ACTION                                                                                  \
    { .name = "drop", .run = routing_drop }

/* The start of the table's declaration; the pipeline adds its actions. */
#define ROUTING_TABLE                                                                                        \
    .name = "routes", HULA_LIST(keys, struct hula_key, {"ipv4.dstAddr", 32, HULA_LPM}), .size = 1 << 20

#endif
