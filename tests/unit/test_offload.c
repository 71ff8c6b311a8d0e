/* The reference builds each segment from nothing, as a host without offloads would. */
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
    size_t payload;
    size_t segment_size;
};

enum { FIN = 0x01, PSH = 0x08, ACK = 0x10, CWR = 0x80, WHOLE = -1 };

static uint8_t stream[65536];
static uint8_t frame[PACKET_MAX_LENGTH];

static size_t network_of(const struct flow *flow) {
    return 14 + 4 * flow->vlan_tags;
}

static size_t transport_of(const struct flow *flow) {
    return network_of(flow) + (flow->is_ipv6 ? 40 : 20) + flow->ip_options;
}

static size_t checksum_offset_of(const struct flow *flow) {
    return flow->is_udp ? 6 : 16;
}

/* Returns the sum of the pseudo-header. Fields that are not set keep their random bytes. */
static uint16_t build_ip(const struct flow *flow, size_t transport_length, unsigned index) {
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
static size_t build(const struct flow *flow, int which) {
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
        transport[13] = ACK | (offset ? 0 : CWR) | (offset + payload == flow->payload ? FIN | PSH : 0);
    }
    memcpy(transport + header, stream + offset, payload);

    uint8_t *checksum = transport + checksum_offset_of(flow);
    hula_store16(checksum, 0);
    uint16_t complete = ~reference_sum(pseudo, transport, header + payload);
    hula_store16(checksum, which == WHOLE ? pseudo : flow->is_udp && !complete ? 0xffff : complete);
    return transport_of(flow) + header + payload;
}

static struct packet *take_frame(size_t length) {
    struct packet *packet = pool_take(&pool, length);
    memcpy(packet->public.data, frame, length);
    return packet;
}

static bool declare(struct packet *packet, const struct flow *flow) {
    enum segmentation kind = flow->is_udp ? SEGMENT_UDP : flow->is_ipv6 ? SEGMENT_TCP6 : SEGMENT_TCP4;
    return offload_set_partial_checksum(packet, transport_of(flow), checksum_offset_of(flow)) &&
           offload_set_segmentation(packet, kind, flow->segment_size);
}

/* `inserted` bytes go in after the MAC addresses first, as a pipeline might do. */
static void compare_segments(const struct flow *flow, size_t inserted) {
    struct packet *whole = take_frame(build(flow, WHOLE));
    assert_true(declare(whole, flow));
    memset(hula_insert_bytes(&whole->public, 12, inserted), 0, inserted);
    whole->public.egress_spec = 3;
    uint64_t wire_bytes = packet_wire_bytes(whole);
    size_t count = flow->payload ? (flow->payload - 1) / flow->segment_size + 1 : 1;
    assert_int_equal(whole->frames, count);

    struct packet_list segments = {0};
    assert_true(offload_finish(&pool, whole, &segments));
    assert_int_equal(segments.count, count);
    assert_int_equal(segments.frames, count);
    int index = 0;
    for (struct packet *segment = segments.head; segment; segment = segment->next) {
        wire_bytes -= packet_wire_bytes(segment);
        hula_remove_bytes(&segment->public, 12, inserted);
        assert_int_equal(segment->public.length, build(flow, index++));
        assert_memory_equal(segment->public.data, frame, segment->public.length);
        assert_int_equal(segment->public.egress_spec, 3);
        assert_false(offload_is_pending(segment));
    }
    assert_int_equal(wire_bytes, 0);
    release_all(&segments);
}

TEST(segments_are_what_the_host_would_have_sent) {
    uint64_t seed = 1;
    for (unsigned round = 0; round < 600; round++) {
        struct flow flow = {.is_ipv6 = round & 1, .is_udp = round & 2, .vlan_tags = round % 3};
        flow.ip_options = unit_random(&seed) % 4 * 8;
        flow.tcp_options = unit_random(&seed) % 11 * 4;
        flow.segment_size = 1 + (unit_random(&seed) % 9000 >> unit_random(&seed) % 8);
        /* Whole segments, and a byte more or less. */
        size_t payload = flow.segment_size * (1 + unit_random(&seed) % 50) + unit_random(&seed) % 3 - 1;
        flow.payload = MIN(payload, 65400);
        compare_segments(&flow, round % 5 * 3);
    }
}

TEST(a_udp_checksum_is_never_zero) {
    const struct flow flow = {.is_udp = true, .payload = 2, .segment_size = 100};
    const uint8_t *checksum = frame + transport_of(&flow) + 6;
    hula_store16(stream, 0);
    build(&flow, 0);
    hula_store16(stream, hula_load16(checksum));
    compare_segments(&flow, 0);
    assert_int_equal(hula_load16(checksum), 0xffff);
}

static void expect_refusal(size_t length, const struct flow *flow) {
    struct packet *packet = take_frame(length);
    assert_false(declare(packet, flow));
    assert_int_equal(packet->frames, 1);
    pool_release(&pool, packet);
}

TEST(what_is_not_a_plain_super_frame_is_refused) {
    struct flow flow = {.tcp_options = 12, .payload = 3000, .segment_size = 1000};
    size_t length = build(&flow, WHOLE);
    for (size_t cut = 0; cut < length - flow.payload; cut++)
        expect_refusal(cut, &flow);

    /* The Ethernet type, IP version, IP header length, protocol and TCP header length. */
    const uint8_t faults[][2] = {{12, 0x12}, {14, 0x65}, {14, 0x46}, {23, 47}, {46, 0x40}};
    for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
        build(&flow, WHOLE);
        frame[faults[i][0]] = faults[i][1];
        expect_refusal(length, &flow);
    }
    flow.segment_size = 0;
    expect_refusal(build(&flow, WHOLE), &flow);
}

TEST(running_out_of_buffers_midway_changes_nothing) {
    const struct flow flow = {.payload = 60000, .segment_size = 20000};
    struct packet *whole = take_frame(build(&flow, WHOLE));
    assert_true(declare(whole, &flow));
    struct packet_list taken = exhaust_pool(flow.segment_size);
    pool_release(&pool, packet_list_pop(&taken));

    struct packet_list segments = {0};
    assert_false(offload_finish(&pool, whole, &segments));
    assert_null(segments.head);
    assert_memory_equal(whole->public.data, frame, whole->public.length);
    pool_release(&pool, whole);
    release_all(&taken);
}

int main(void) {
    fill_randomly(stream, sizeof stream, 1);
    const struct CMUnitTest tests[] = {
        POOL_TEST(segments_are_what_the_host_would_have_sent),
        POOL_TEST(a_udp_checksum_is_never_zero),
        POOL_TEST(what_is_not_a_plain_super_frame_is_refused),
        POOL_TEST(running_out_of_buffers_midway_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
