#include "packet/tunnel.h"

#include <netinet/in.h>

#include "packet/checksum.h"
#include "packet/offload.h"

enum { IPV4_MOST_SIZE = 60, GRE_SIZE = 4, GRE_HAS_CHECKSUM = 0x80, GRE_HAS_SEQUENCE = 0x10 };

/* The first place where the inner IP header could start, or 0 for a tunnel of another kind. */
static size_t skip_tunnel_header(const uint8_t *frame, const struct ip_span *outer) {
    switch (outer->protocol) {
    case IPPROTO_UDP:
        return outer->end + HULA_UDP_SIZE;
    case IPPROTO_IPIP:
    case IPPROTO_IPV6:
        return outer->end;
    case IPPROTO_GRE:
        return frame[outer->end] & (GRE_HAS_CHECKSUM | GRE_HAS_SEQUENCE) ? 0 : outer->end + GRE_SIZE;
    default:
        return 0;
    }
}

/* Any UDP port may be a tunnel's, so its header is not read. The inner IP header is the one that ends at the
 * transport header and gives the packet's length. */
static size_t find_inner_ip(const struct packet *packet, size_t first, size_t transport, unsigned protocol) {
    size_t carried = packet->offload.transport_length;
    for (size_t size = HULA_IPV4_SIZE; size <= IPV4_MOST_SIZE && first + size <= transport; size += 4) {
        const uint8_t *ip = packet->public.data + transport - size;
        if (ip[0] == (0x40 | size / 4) && ip[HULA_IPV4_PROTOCOL] == protocol &&
            hula_load16(ip + HULA_IPV4_LENGTH) == size + carried && hula_csum16(ip, size) == 0)
            return transport - size;
        if (size == IPV6_SIZE && ip[0] >> 4 == 6 && ip[IPV6_NEXT_HEADER] == protocol &&
            hula_load16(ip + IPV6_PAYLOAD_LENGTH) == carried)
            return transport - size;
    }
    return 0;
}

bool tunnel_set_segmentation(struct packet *packet, enum segmentation segmentation, size_t segment_size,
                             struct tunnel *tunnel) {
    if (!offload_is_pending(packet))
        return false;
    size_t transport = packet->public.length - packet->offload.transport_length;
    tunnel->outer = layout_find_ip(packet->public.data, transport);
    size_t first = tunnel->outer.start ? skip_tunnel_header(packet->public.data, &tunnel->outer) : 0;
    size_t inner = first ? find_inner_ip(packet, first, transport, offload_protocol(segmentation)) : 0;
    return inner && offload_set_segmentation_at(packet, segmentation, segment_size, inner);
}

/* A checksum, if the tunnel has one, holds the pseudo-header of the whole. */
static void fix_udp_header(uint8_t *udp, size_t length) {
    uint16_t whole_length = hula_load16(udp + HULA_UDP_LENGTH);
    uint16_t pseudo_header = hula_load16(udp + HULA_UDP_CHECKSUM);
    hula_store16(udp + HULA_UDP_LENGTH, (uint16_t)length);
    if (!pseudo_header)
        return;
    hula_store16(udp + HULA_UDP_CHECKSUM, checksum_replace(pseudo_header, whole_length, (uint32_t)length));
    uint16_t checksum = hula_csum16(udp, length);
    hula_store16(udp + HULA_UDP_CHECKSUM, checksum ? checksum : 0xffff);
}

bool tunnel_cut(struct packet_pool *pool, struct packet *packet, const struct tunnel *tunnel,
                struct packet_list *frames) {
    const struct ip_span *outer = &tunnel->outer;
    struct packet_list segments = {0};
    if (!offload_finish(pool, packet, &segments))
        return false;
    for (uint32_t index = 0; (packet = packet_list_pop(&segments)); index++) {
        uint8_t *frame = packet->public.data;
        size_t length = packet->public.length;
        offload_fix_ip_header(frame + outer->start, outer->end - outer->start, length - outer->start, index);
        if (outer->protocol == IPPROTO_UDP)
            fix_udp_header(frame + outer->end, length - outer->end);
        packet_list_push(frames, packet);
    }
    return true;
}
