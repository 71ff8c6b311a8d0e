#include "packet/join.h"
#include "packet/poison.h"
#include "port/send_batch.h"
#include "support/segments.h"

enum { ROUNDS = 300, ALL = 1000 };

static struct flow random_flow(uint64_t *seed) {
    struct flow flow = {.is_ipv6 = unit_random(seed) % 2, .vlan_tags = unit_random(seed) % 3};
    flow.tcp_options = unit_random(seed) % 11 * 4;
    flow.segment_size = 1 + (unit_random(seed) % 9000 >> unit_random(seed) % 8);
    size_t payload = flow.segment_size * (3 + unit_random(seed) % 20) - unit_random(seed) % flow.segment_size;
    flow.payload = MIN(payload, 65400);
    return flow;
}

static size_t headers_of(const struct flow *flow) {
    return transport_of(flow) + 20 + flow->tcp_options;
}

static struct packet_list segments_of(const struct flow *flow) {
    struct packet_list segments = {0};
    while (segments.count * flow->segment_size < flow->payload)
        packet_list_push(&segments, take_frame(build(flow, (int)segments.count)));
    return segments;
}

static struct packet *nth(const struct packet_list *packets, size_t index) {
    struct packet *packet = packets->head;
    while (index--)
        packet = packet->next;
    return packet;
}

/* The super-frame, as a following switch would take it in. */
static struct packet *assemble(const struct joined *joined, const struct packet *segment, size_t count) {
    size_t length = joined->header_length;
    memcpy(frame, joined->headers, length);
    for (; count--; segment = segment->next) {
        size_t payload = segment->public.length - joined->header_length;
        memcpy(frame + length, segment->public.data + joined->header_length, payload);
        length += payload;
    }
    const struct offload *offload = &joined->offload;
    struct packet *whole = take_frame(length);
    assert_true(
        offload_set_partial_checksum(whole, length - offload->transport_length, offload->checksum_offset));
    assert_true(offload_set_segmentation(whole, offload->segmentation, offload->segment_size));
    assert_int_equal(whole->offload.payload_length, offload->payload_length);
    return whole;
}

/* Joins the whole list, and checks that cutting gives each run back. Returns the first run's length. */
static size_t join_and_cut(const struct packet *segment) {
    size_t first_run = 0;
    while (segment) {
        struct joined joined;
        size_t count = join_segments(segment, ALL, &joined);
        first_run = first_run ? first_run : count;
        if (count == 1) {
            segment = segment->next;
            continue;
        }
        struct packet_list cut = {0};
        assert_true(offload_finish(&pool, assemble(&joined, segment, count), &cut));
        assert_int_equal(cut.count, count);
        for (const struct packet *again = cut.head; again; again = again->next, segment = segment->next) {
            assert_int_equal(again->public.length, segment->public.length);
            assert_memory_equal(again->public.data, segment->public.data, segment->public.length);
        }
        release_all(&cut);
    }
    return first_run;
}

static size_t first_run_of(struct packet_list segments) {
    size_t count = join_and_cut(segments.head);
    release_all(&segments);
    return count;
}

static void expect_super_frame(const struct flow *flow, struct packet_list segments) {
    struct joined joined;
    assert_int_equal(join_segments(segments.head, 2, &joined), 2);
    assert_int_equal(join_segments(segments.head, ALL, &joined), segments.count);
    assert_int_equal(joined.offload.segmentation, flow->is_ipv6 ? SEGMENT_TCP6 : SEGMENT_TCP4);
    struct packet *whole = assemble(&joined, segments.head, segments.count);
    assert_int_equal(whole->public.length, build(flow, WHOLE));
    assert_memory_equal(whole->public.data, frame, whole->public.length);
    pool_release(&pool, whole);
    assert_int_equal(first_run_of(segments), segments.count);
}

TEST(segments_join_into_the_super_frame_that_they_came_from) {
    for (uint64_t round = 0, seed = 1; round < ROUNDS; round++) {
        struct flow flow = random_flow(&seed);
        expect_super_frame(&flow, segments_of(&flow));

        struct packet *whole = take_frame(build(&flow, WHOLE));
        struct packet_list cut = {0};
        assert_true(declare(whole, &flow) && offload_finish(&pool, whole, &cut));
        expect_super_frame(&flow, cut);
    }
}

/* Makes the checksums right for whatever the segment holds. Returns the sum of the pseudo-header. */
static uint16_t mend_checksums(const struct flow *flow, struct packet *segment) {
    uint8_t *ip = segment->public.data + network_of(flow);
    uint8_t *tcp = segment->public.data + transport_of(flow);
    size_t size = segment->public.length - transport_of(flow);
    if (!flow->is_ipv6) {
        hula_store16(ip + 10, 0);
        hula_store16(ip + 10, ~reference_sum(0, ip, 20));
    }
    size_t addresses = flow->is_ipv6 ? 32 : 8;
    uint16_t pseudo = reference_sum(6 + size, tcp - addresses, addresses);
    hula_store16(tcp + 16, 0);
    hula_store16(tcp + 16, ~reference_sum(pseudo, tcp, size));
    return pseudo;
}

TEST(a_segment_with_any_bit_flipped_is_left_out) {
    for (uint64_t round = 0, seed = 2; round < 4; round++) {
        const struct flow flow = {.is_ipv6 = round & 1,
                                  .vlan_tags = round / 2,
                                  .tcp_options = 12,
                                  .payload = 40,
                                  .segment_size = 10};
        for (size_t bit = 0; bit < (headers_of(&flow) + flow.segment_size) * 8; bit++) {
            struct packet_list segments = segments_of(&flow);
            size_t victim = unit_random(&seed) % segments.count;
            nth(&segments, victim)->public.data[bit / 8] ^= 1 << bit % 8;
            assert_int_equal(join_and_cut(segments.head), MAX(victim, 1));

            /* With good checksums, it may be joined if that loses nothing. */
            mend_checksums(&flow, nth(&segments, victim));
            first_run_of(segments);
        }
    }
}

TEST(what_the_kernel_would_not_cut_alike_is_not_joined) {
    /* In every segment: SYN, RST, URG, CWR, PSH, FIN, no ACK, more fragments, an offset, UDP, not IP. */
    const uint8_t changes[][2] = {{47, 0x02}, {47, 0x04}, {47, 0x20}, {47, 0x80}, {47, 0x08}, {47, 0x01},
                                  {47, 0x10}, {20, 0x20}, {21, 0x01}, {23, 0x17}, {12, 0x80}};
    const struct flow plain = {.payload = 3000, .segment_size = 1000};
    for (size_t i = 0; i < ARRAY_SIZE(changes); i++) {
        struct packet_list segments = segments_of(&plain);
        for (struct packet *segment = segments.head; segment; segment = segment->next) {
            segment->public.data[changes[i][0]] ^= changes[i][1];
            mend_checksums(&plain, segment);
        }
        assert_int_equal(first_run_of(segments), 1);
    }
    for (int is_ipv6 = 0; is_ipv6 < 2; is_ipv6++) {
        const struct flow flow = {.is_ipv6 = is_ipv6, .ip_options = 8, .payload = 3000, .segment_size = 1000};
        assert_int_equal(first_run_of(segments_of(&flow)), 1);
    }
}

TEST(padded_and_truncated_frames_are_left_out) {
    const struct flow flow = {.vlan_tags = 1, .payload = 25, .segment_size = 10};
    for (size_t victim = 0; victim < 3; victim++) {
        for (uint32_t length = 0; length < headers_of(&flow) + 12; length++) {
            struct packet_list segments = segments_of(&flow);
            struct hula_packet *changed = &nth(&segments, victim)->public;
            size_t expected = length == changed->length ? 3 : MAX(victim, 1);
            UNPOISON(changed->data + changed->length, 12);
            memset(changed->data + changed->length, 0, 12);
            changed->length = length;
            assert_int_equal(first_run_of(segments), expected);
        }
    }
}

TEST(a_checksum_of_zero_keeps_its_form) {
    const struct flow flow = {.payload = 4000, .segment_size = 1000};
    for (unsigned form = 0; form <= 0xffff; form += 0xffff) {
        struct packet_list segments = segments_of(&flow);
        uint8_t *tcp = nth(&segments, 2)->public.data + transport_of(&flow);
        hula_store16(tcp + 20, reference_sum(hula_load16(tcp + 16), tcp + 20, 2));
        hula_store16(tcp + 16, form);
        assert_int_equal(first_run_of(segments), 2);
    }
}

TEST(a_partial_checksum_is_joined_only_if_it_is_right) {
    const struct flow flow = {.payload = 3000, .segment_size = 1000};
    struct packet_list segments = segments_of(&flow);
    for (size_t i = 0; i < 3; i++) {
        struct packet *segment = nth(&segments, i);
        hula_store16(segment->public.data + transport_of(&flow) + 16, mend_checksums(&flow, segment));
        assert_true(offload_set_partial_checksum(segment, transport_of(&flow), 16));
    }
    struct joined joined;
    assert_int_equal(join_segments(segments.head, ALL, &joined), 3);
    segments.tail->public.data[transport_of(&flow) + 16] ^= 1;
    assert_int_equal(join_segments(segments.head, ALL, &joined), 2);
    segments.head->offload.checksum_offset = 6;
    assert_int_equal(join_segments(segments.head, ALL, &joined), 1);
    release_all(&segments);
}

TEST(a_super_frame_stays_under_64_kb) {
    struct flow flow = {.payload = JOIN_MAX_LENGTH - 54, .segment_size = 9000};
    assert_int_equal(first_run_of(segments_of(&flow)), 8);
    flow.payload++;
    assert_int_equal(first_run_of(segments_of(&flow)), 7);
}

TEST(the_gate_opens_for_bulk_traffic_of_a_length_that_the_link_has_taken) {
    const struct flow flow = {.payload = 2500, .segment_size = 1200};
    struct packet_list segments = segments_of(&flow);
    struct packet *large = segments.head;
    struct join_gate gate = {0};
    join_gate_advance(&gate, 5);
    for (int i = 0; i < JOIN_GATE_FRAMES; i++) {
        assert_false(join_gate_admits(&gate, large));
        join_gate_count(&gate, large);
        join_gate_count(&gate, segments.tail);
    }
    join_gate_advance(&gate, 4 + JOIN_GATE_PERIOD);
    assert_true(join_gate_admits(&gate, large));
    assert_false(join_gate_admits(&gate, segments.tail));
    large->public.length++;
    assert_false(join_gate_admits(&gate, large));
    large->public.length--;
    join_gate_advance(&gate, 5 + JOIN_GATE_PERIOD);
    assert_false(join_gate_admits(&gate, large));
    release_all(&segments);
}

TEST(a_batch_that_is_sent_in_part_counts_segments) {
    static struct send_batch batch;
    const struct flow flow = {.payload = 2000, .segment_size = 1000};
    struct packet_list packets = {0};
    packet_list_push(&packets, take_frame(build(&flow, 1)));
    for (int i = 0; i < 2 * PORT_BATCH; i++)
        packet_list_push(&packets, take_frame(build(&flow, i % 2)));
    struct join_gate gate = {.large_frames = JOIN_GATE_FRAMES, .longest = {1514}};
    send_batch_fill(&batch, &packets, &gate, &(struct echo_filter){0});

    /* One alone, pairs, and the half of a pair for which there is room. */
    assert_int_equal(batch.count, PORT_BATCH / 2 + 1);
    assert_int_equal(send_batch_settle(&batch, 3, &gate), 5);
    assert_int_equal(send_batch_settle(&batch, batch.count, &gate), PORT_BATCH);
    release_all(&packets);
}

int main(void) {
    fill_randomly(stream, sizeof stream, 1);
    const struct CMUnitTest tests[] = {
        POOL_TEST(segments_join_into_the_super_frame_that_they_came_from),
        POOL_TEST(a_segment_with_any_bit_flipped_is_left_out),
        POOL_TEST(what_the_kernel_would_not_cut_alike_is_not_joined),
        POOL_TEST(padded_and_truncated_frames_are_left_out),
        POOL_TEST(a_checksum_of_zero_keeps_its_form),
        POOL_TEST(a_partial_checksum_is_joined_only_if_it_is_right),
        POOL_TEST(a_super_frame_stays_under_64_kb),
        POOL_TEST(the_gate_opens_for_bulk_traffic_of_a_length_that_the_link_has_taken),
        POOL_TEST(a_batch_that_is_sent_in_part_counts_segments),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
