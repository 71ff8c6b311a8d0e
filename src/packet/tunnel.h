/* Super-frames inside a tunnel: over UDP (VXLAN, Geneve), in GRE, or IP in IP. The virtio header describes
 * only their inner packet, so they cannot be sent on whole, and are cut as they arrive. */
#ifndef PACKET_TUNNEL_H
#define PACKET_TUNNEL_H

#include "packet/layout.h"
#include "packet/pool.h"

struct tunnel {
    struct ip_span outer;
};

/* As offload_set_segmentation(), for the inner packet. The packet must then go to tunnel_cut(). */
bool tunnel_set_segmentation(struct packet *packet, enum segmentation segmentation, size_t segment_size,
                             struct tunnel *tunnel);

/* As offload_finish(). */
bool tunnel_cut(struct packet_pool *pool, struct packet *packet, const struct tunnel *tunnel,
                struct packet_list *frames);

#endif
