#include "packet/join.h"

#include <string.h>

#include "packet/checksum.h"
#include "packet/layout.h"
#include "packet/offload.h"

enum { LAST_ONLY_FLAGS = TCP_FIN | TCP_PSH };

/* Where the headers of a run's segments start. */
struct shape {
    size_t network;
    size_t transport;
    size_t payload;
    bool is_ipv6;
};

/* No IP options or extensions, which can change the pseudo-header, and no fragments. */
static bool is_plain_ip(const uint8_t *ip, bool is_ipv6) {
    if (is_ipv6)
        return ip[0] >> 4 == 6 && ip[IPV6_NEXT_HEADER] == HULA_PROTOCOL_TCP;
    return hula_load16(ip - 2) == ETH_P_IP && ip[0] == 0x45 && ip[HULA_IPV4_PROTOCOL] == HULA_PROTOCOL_TCP &&
           !(hula_load16(ip + HULA_IPV4_FRAGMENT) & ~IPV4_DONT_FRAGMENT);
}

/* False unless the packet is a TCP segment that others may follow. */
static bool find_shape(const struct packet *packet, struct shape *shape) {
    const uint8_t *data = packet->public.data;
    shape->network = layout_network_start(data, packet->public.length);
    if (!shape->network)
        return false;
    shape->is_ipv6 = hula_load16(data + shape->network - 2) == ETH_P_IPV6;
    shape->transport = shape->network + (shape->is_ipv6 ? IPV6_SIZE : HULA_IPV4_SIZE);
    if (shape->transport + HULA_TCP_SIZE > packet->public.length ||
        !is_plain_ip(data + shape->network, shape->is_ipv6))
        return false;
    const uint8_t *tcp = data + shape->transport;
    shape->payload = shape->transport + layout_tcp_size(tcp);
    /* What becomes of CWR depends on the kernel's version, and of URG on the network card. */
    return (tcp[HULA_TCP_FLAGS] & ~TCP_ECE) == TCP_ACK && layout_tcp_size(tcp) >= HULA_TCP_SIZE &&
           shape->payload <= JOIN_MAX_HEADERS && shape->payload < packet->public.length;
}

/* Sets the IP length for a frame of `length` bytes, and moves the id and the sequence number on. */
static void renumber(uint8_t *headers, const struct shape *shape, size_t length, size_t ids, size_t bytes) {
    uint8_t *ip = headers + shape->network;
    uint8_t *sequence = headers + shape->transport + HULA_TCP_SEQUENCE;
    hula_store32(sequence, (uint32_t)(hula_load32(sequence) + bytes));
    if (shape->is_ipv6) {
        hula_store16(ip + IPV6_PAYLOAD_LENGTH, (uint16_t)(length - shape->transport));
        return;
    }
    hula_store16(ip + HULA_IPV4_LENGTH, (uint16_t)(length - shape->network));
    hula_store16(ip + HULA_IPV4_ID, (uint16_t)(hula_load16(ip + HULA_IPV4_ID) + ids));
    hula_store16(ip + HULA_IPV4_CHECKSUM, 0);
    hula_store16(ip + HULA_IPV4_CHECKSUM, hula_csum16(ip, HULA_IPV4_SIZE));
}

/* Whether `segment` has the headers that the kernel would give the one at `index` in a run from `first`. That
 * rules out padding and a bad IP checksum too. The TCP checksum is left for later. */
static bool has_expected_headers(const struct packet *segment, const struct packet *first,
                                 const struct shape *shape, size_t index) {
    uint8_t expected[JOIN_MAX_HEADERS];
    memcpy(expected, first->public.data, shape->payload);
    renumber(expected, shape, segment->public.length, index, index * (first->public.length - shape->payload));
    const uint8_t *tcp = segment->public.data + shape->transport;
    expected[shape->transport + HULA_TCP_FLAGS] |= tcp[HULA_TCP_FLAGS] & LAST_ONLY_FLAGS;
    memcpy(expected + shape->transport + HULA_TCP_CHECKSUM, tcp + HULA_TCP_CHECKSUM, sizeof(uint16_t));
    return memcmp(expected, segment->public.data, shape->payload) == 0;
}

/* The sum of the pseudo-header without its length. */
static uint32_t sum_addresses(const uint8_t *frame, const struct shape *shape) {
    size_t start = shape->network + (shape->is_ipv6 ? IPV6_SRC : HULA_IPV4_SRC);
    return checksum_sum(frame + start, shape->transport - start) + HULA_PROTOCOL_TCP;
}

static bool has_good_checksum(const struct packet *segment, const struct shape *shape, uint32_t addresses) {
    const uint8_t *tcp = segment->public.data + shape->transport;
    size_t size = segment->public.length - shape->transport;
    uint16_t stored = hula_load16(tcp + HULA_TCP_CHECKSUM);
    if (offload_is_pending(segment))
        return segment->offload.transport_length == size &&
               segment->offload.checksum_offset == HULA_TCP_CHECKSUM &&
               stored == checksum_fold(addresses + size);
    /* Zero has two forms, and the kernel writes either, depending on the interface's features. */
    return stored != 0 && stored != 0xffff &&
           checksum_fold(addresses + size + checksum_sum(tcp, size)) == 0xffff;
}

static bool can_be_segment(const struct packet *segment, const struct packet *first,
                           const struct shape *shape, size_t index) {
    return segment->frames == 1 && segment->public.length > shape->payload &&
           segment->public.length <= first->public.length &&
           has_expected_headers(segment, first, shape, index);
}

static uint8_t ending_flags(const struct packet *segment, const struct shape *shape) {
    return segment->public.data[shape->transport + HULA_TCP_FLAGS] & LAST_ONLY_FLAGS;
}

static void describe(struct joined *joined, const struct packet *first, const struct packet *last,
                     const struct shape *shape, size_t length) {
    memcpy(joined->headers, first->public.data, shape->payload);
    renumber(joined->headers, shape, length, 0, 0);
    uint8_t *tcp = joined->headers + shape->transport;
    tcp[HULA_TCP_FLAGS] |= ending_flags(last, shape);
    hula_store16(tcp + HULA_TCP_CHECKSUM,
                 checksum_fold(sum_addresses(joined->headers, shape) + length - shape->transport));
    joined->header_length = (uint32_t)shape->payload;
    joined->offload = (struct offload){
        .transport_length = (uint32_t)(length - shape->transport),
        .payload_length = (uint32_t)(length - shape->payload),
        .network_length = (uint16_t)(shape->transport - shape->network),
        .checksum_offset = HULA_TCP_CHECKSUM,
        .segment_size = (uint16_t)(first->public.length - shape->payload),
        .segmentation = shape->is_ipv6 ? SEGMENT_TCP6 : SEGMENT_TCP4,
    };
}

size_t join_segments(const struct packet *first, size_t most, struct joined *joined) {
    struct shape shape;
    /* The second's headers come first, so that traffic that cannot be joined is never summed. */
    if (!first->next || !find_shape(first, &shape) || !can_be_segment(first->next, first, &shape, 1))
        return 1;

    uint32_t addresses = sum_addresses(first->public.data, &shape);
    const struct packet *last = NULL;
    size_t length = shape.payload;
    size_t count = 0;
    for (const struct packet *segment = first; segment && count < most; segment = segment->next) {
        if (!can_be_segment(segment, first, &shape, count) ||
            length + segment->public.length - shape.payload > JOIN_MAX_LENGTH ||
            !has_good_checksum(segment, &shape, addresses))
            break;
        length += segment->public.length - shape.payload;
        last = segment;
        count++;
        if (segment->public.length < first->public.length || ending_flags(segment, &shape))
            break;
    }
    if (count < 2)
        return 1;
    describe(joined, first, last, &shape, length);
    return count;
}

static bool is_large(const struct packet *packet) {
    return packet->public.length >= JOIN_LARGE_FRAME && packet->frames == 1;
}

static bool is_tagged(const struct packet *packet) {
    return layout_link_allowance(packet->public.data) > HULA_ETH_SIZE;
}

void join_gate_advance(struct join_gate *gate, uint64_t now) {
    if (now >= gate->period_end)
        *gate = (struct join_gate){.period_end = now + JOIN_GATE_PERIOD};
}

void join_gate_count(struct join_gate *gate, const struct packet *sent) {
    if (!is_large(sent))
        return;
    uint32_t *longest = &gate->longest[is_tagged(sent)];
    *longest = MAX(*longest, sent->public.length);
    gate->large_frames++;
}

bool join_gate_admits(const struct join_gate *gate, const struct packet *first) {
    return gate->large_frames >= JOIN_GATE_FRAMES && is_large(first) &&
           first->public.length <= gate->longest[is_tagged(first)];
}
