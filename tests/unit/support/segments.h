/* Builds a super-frame, or any of its segments, from nothing, as a host without offloads would. */
#ifndef SUPPORT_SEGMENTS_H
#define SUPPORT_SEGMENTS_H

#include <string.h>

#include "hula/bytes.h"
#include "packet/offload.h"
#include "support/pool_fixture.h"
#include "support/reference.h"

struct flow {
    bool is_ipv6;
    bool is_udp;
    unsigned vlan_tags;
    unsigned ip_options;  /* bytes, in eights; for IPv6, an extension header */
    unsigned tcp_options; /* bytes, in fours */
    bool starts_with_cwr;
    size_t payload;
    size_t segment_size;
};

enum { FIN = 0x01, PSH = 0x08, ACK = 0x10, CWR = 0x80, WHOLE = -1 };

static uint8_t stream[65536];
static uint8_t frame[PACKET_MAX_LENGTH];

static inline size_t network_of(const struct flow *flow) {
    return 14 + 4 * flow->vlan_tags;
}

static inline size_t transport_of(const struct flow *flow) {
    return network_of(flow) + (flow->is_ipv6 ? 40 : 20) + flow->ip_options;
}

static inline size_t checksum_offset_of(const struct flow *flow) {
    return flow->is_udp ? 6 : 16;
}

/* Returns the sum of the pseudo-header. Fields that are not set keep their random bytes. */
static inline uint16_t build_ip(const struct flow *flow, size_t transport_length, unsigned index) {
    uint8_t *ip = frame + network_of(flow);
    uint8_t protocol = flow->is_udp ? 17 : 6;
    hula_store16(ip - 2, flow->is_ipv6 ? 0x86dd : 0x0800);
    if (flow->is_ipv6) {
        ip[0] = 0x60;
        hula_store16(ip + 4, flow->ip_options + transport_length);
        ip[6] = flow->ip_options ? 60 : protocol;
        if (flow->ip_options)
            hula_store16(ip + 40, protocol << 8 | (flow->ip_options / 8 - 1));
        return reference_sum(protocol + transport_length, ip + 8, 32);
    }
    size_t size = 20 + flow->ip_options;
    ip[0] = 0x40 | size / 4;
    hula_store16(ip + 2, size + transport_length);
    hula_store16(ip + 4, 0xfffe + index);
    hula_store16(ip + 6, 0x4000);
    ip[9] = protocol;
    hula_store16(ip + 10, 0);
    hula_store16(ip + 10, ~reference_sum(0, ip, size));
    return reference_sum(protocol + transport_length, ip + 12, 8);
}

/* Puts one finished segment in `frame`, or the WHOLE with a partial checksum. Returns its length. */
static inline size_t build(const struct flow *flow, int which) {
    unsigned index = which == WHOLE ? 0 : which;
    size_t offset = index * flow->segment_size;
    size_t payload = which == WHOLE ? flow->payload : MIN(flow->segment_size, flow->payload - offset);
    size_t header = flow->is_udp ? 8 : 20 + flow->tcp_options;
    uint8_t *transport = frame + transport_of(flow);

    fill_randomly(frame, transport_of(flow) + header, flow->segment_size);
    for (size_t tag = 0; tag < flow->vlan_tags; tag++)
        hula_store16(frame + 12 + 4 * tag, tag + 1 < flow->vlan_tags ? 0x88a8 : 0x8100);
    uint16_t pseudo = build_ip(flow, header + payload, index);
    if (flow->is_udp) {
        hula_store16(transport + 4, header + payload);
    } else {
        hula_store32(transport + 4, 0xfffff000 + offset);
        transport[12] = header / 4 << 4;
        transport[13] = ACK | (!offset && flow->starts_with_cwr ? CWR : 0) |
                        (offset + payload == flow->payload ? FIN | PSH : 0);
    }
    memcpy(transport + header, stream + offset, payload);

    uint8_t *checksum = transport + checksum_offset_of(flow);
    hula_store16(checksum, 0);
    uint16_t complete = ~reference_sum(pseudo, transport, header + payload);
    hula_store16(checksum, which == WHOLE ? pseudo : flow->is_udp && !complete ? 0xffff : complete);
    return transport_of(flow) + header + payload;
}

static inline struct packet *take_frame(size_t length) {
    struct packet *packet = pool_take(&pool, length);
    memcpy(packet->public.data, frame, length);
    return packet;
}

static inline bool declare(struct packet *packet, const struct flow *flow) {
    enum segmentation kind = flow->is_udp ? SEGMENT_UDP : flow->is_ipv6 ? SEGMENT_TCP6 : SEGMENT_TCP4;
    return offload_set_partial_checksum(packet, transport_of(flow), checksum_offset_of(flow)) &&
           offload_set_segmentation(packet, kind, flow->segment_size);
}

#endif
