#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "observe/log.h"
#include "observe/trace.h"
#include "support/files.h"
#include "support/unit.h"

#define LINE(level, text) "[01:02:03.045] [bmv2] [" level "] [thread 0] " text "\n"
#define STEP(level, text) LINE(level, "[7.1] [cxt 0] " text)

static const char *const headers[] = {"ethernet"};
static const struct hula_action actions[] = {
    {.name = "via", HULA_LIST(params, struct hula_field, {"port", 9}, {"wide", 128}, {"zero", 8})},
};
static const struct hula_table tables[] = {
    {.name = "routes", HULA_LIST(keys, struct hula_key, {"vrf", 9, HULA_EXACT}, {"ipv4.dst", 32, HULA_LPM})},
};
static const struct hula_register registers[] = {{"depths", 15, 32}};
static const struct hula_pipeline pipeline = {
    HULA_ARRAY(headers, headers),
    HULA_ARRAY(actions, actions),
    HULA_ARRAY(tables, tables),
    HULA_ARRAY(registers, registers),
};

static struct clock test_clock;
static struct tracer tracer = {.pipeline = &pipeline};
static struct packet packet;

static void open_on(struct clock clock, const char *path, enum log_level level) {
    struct error error;
    test_clock = clock;
    packet = (struct packet){.id = 7, .copy_id = 1, .public = {.length = 60, .ingress_port = 1}};
    tracer.observer = observer_create(&test_clock, 0);
    assert_true(observer_open_log(tracer.observer,
                                  &(struct log_options){.path = path, .level = level, .max_size = UINT64_MAX},
                                  &error));
}

static void open_log(const char *path, enum log_level level) {
    open_on(clock_virtual(3723045 * NS_PER_MS), path, level);
}

static const char *close_log(void) {
    observer_destroy(tracer.observer);
    return files_read("s.log");
}

TEST(the_start_of_each_frame_can_be_dumped_at_the_level_info) {
    struct error error;
    struct log_options options = {.path = "s.log", .level = LOG_INFO, .dumped_bytes = 3};
    test_clock = clock_virtual(0);
    tracer.observer = observer_create(&test_clock, 0);
    assert_true(observer_open_log(tracer.observer, &options, &error));
    uint8_t frame[] = {0x0a, 0xff, 0x00, 0x44};
    packet = (struct packet){.public = {.data = frame, .length = 4, .ingress_port = 1, .egress_port = 2}};
    trace_packet_in(&tracer, &packet);
    packet.public.length = 2;
    trace_packet_out(&tracer, &packet);
    const char *log = close_log();
    assert_int_equal(count_occurrences(log, "] Received packet of length 4 on port 1: 0aff00\n"), 1);
    assert_int_equal(count_occurrences(log, "] Sending packet of length 2 on port 2: 0aff\n"), 1);
    assert_int_equal(count_occurrences(log, "\n"), 2);
}

TEST(a_frame_is_followed_from_port_to_port) {
    open_log("s.log", LOG_TRACE);
    trace_packet_in(&tracer, &packet);
    trace_phase_start(&tracer, &packet, PHASE_PARSER);
    trace_header_parsed(&tracer, &packet, 0);
    packet.public.egress_spec = packet.public.egress_port = 2;
    trace_phase_done(&tracer, &packet, PHASE_INGRESS);
    packet.public.enq_qdepth = 5;
    trace_enqueue(&tracer, &packet);
    packet.public.deq_qdepth = 3;
    packet.public.deq_time = 12 * NS_PER_MS;
    trace_dequeue(&tracer, &packet);
    test_clock.virtual_now = 57 * NS_PER_SECOND;
    trace_packet_out(&tracer, &packet);
    // clang-format off
    assert_string_equal(close_log(),
        STEP("D", "Processing packet received on port 1")
        STEP("D", "Parser 'parser': start")
        STEP("D", "Extracting header 'ethernet'")
        STEP("D", "Pipeline 'ingress': end")
        STEP("D", "Egress port is 2")
        STEP("D", "Enqueued on port 2 at depth 5")
        STEP("D", "Dequeued from port 2 at depth 3 after 12000 us")
        "[01:03:00.045] [bmv2] [D] [thread 0] [7.1] [cxt 0] Transmitting packet of size 60 out of port 2\n");
    // clang-format on
}

TEST(a_lookup_shows_its_key_entry_and_action) {
    const struct table table = {.spec = tables, .key_words = 2};
    const uint64_t match[] = {5, 0x0a000100, 0x1ff, 0xffffff00};
    const uint64_t key[] = {5, 0x0a000102};
    struct table_entry *entry = xcalloc(1, sizeof *entry + sizeof match);
    *entry = (struct table_entry){.call = {actions, (const uint64_t[]){0x1f, 2, 1, 0}}, .handle = 3};
    memcpy(entry->words, match, sizeof match);

    open_log("s.log", LOG_TRACE);
    trace_lookup(&tracer, &packet, &table, key, entry);
    trace_action(&tracer, &packet, &entry->call);
    trace_lookup(&tracer, &packet, &table, key, NULL);
    trace_action(&tracer, &packet, &(struct hula_call){0});
    free(entry);
    // clang-format off
#define LOOKUP STEP("T", "Applying table 'routes'") \
        STEP("D", "Looking up key:\n* vrf                 : 0005\n* ipv4.dst            : 0a000102\n")
    assert_string_equal(close_log(),
        LOOKUP
        STEP("D", "Table 'routes': hit with handle 3")
        STEP("D", "Dumping entry 3\nMatch key:\n"
                  "* vrf                 : EXACT     0005\n"
                  "* ipv4.dst            : LPM       0a000100/24\n"
                  "Action entry: via - 1f,10000000000000002,0,\n")
        STEP("D", "Action entry is via - 1f,10000000000000002,0,")
        STEP("T", "Action via")
        LOOKUP
        STEP("D", "Table 'routes': miss")
        STEP("D", "Action entry is NULL"));
    // clang-format on
}

TEST(an_entry_shows_its_masks_priority_and_member) {
    const struct hula_table spec = {.name = "acl",
                                    HULA_LIST(keys, struct hula_key, {"a", 72, HULA_TERNARY},
                                              {"b", 16, HULA_RANGE}, {"c", 1, HULA_VALID}),
                                    .profile = &(struct hula_profile){.name = "hops"}};
    const uint64_t match[] = {2, 1, 80, 1, 0xf, 0xff, 443, 1};
    const struct profile_target *target = &(struct profile_target){.handle = 4, .is_group = true};
    struct table_entry *entry = xcalloc(1, sizeof *entry + sizeof match);
    *entry = (struct table_entry){.call.args = (const void *)&target, .priority = 10};
    memcpy(entry->words, match, sizeof match);

    open_log("s.log", LOG_DEBUG);
    trace_lookup(&tracer, &packet, &(struct table){.spec = &spec, .key_words = 4, .has_priorities = true},
                 match, entry);
    free(entry);
    assert_non_null(strstr(close_log(),
                           "* a                   : TERNARY   010000000000000002 &&& ff000000000000000f\n"
                           "* b                   : RANGE     0050 -> 01bb\n"
                           "* c                   : VALID     01\n"
                           "Priority: 10\nIndex: group(4)\n"));
}

TEST(registers_and_drops_are_told_truly) {
    open_log("s.log", LOG_TRACE);
    trace_phase_start(&tracer, &packet, PHASE_EGRESS);
    trace_register_write(&tracer, &packet, 0, 31, 0x8001);
    trace_register_read(&tracer, &packet, 0, 31, 1);
    trace_register_write(&tracer, &packet, 0, 32, 1);
    trace_drop(&tracer, &packet, "ttl_expired");
    packet.copy_id = 2;
    trace_drop(&tracer, &packet, "port_down");
    trace_consume(&tracer, &packet);
    // clang-format off
    assert_string_equal(close_log(),
        STEP("D", "Pipeline 'egress': start")
        STEP("T", "Wrote register 'depths' at index 31 with value 1")
        STEP("T", "Read register 'depths' at index 31 read value 1")
        STEP("W", "Attempted to write register 'depths' with size 32 at out-of-bounds index 32.")
        STEP("D", "Dropping packet at the end of egress: ttl_expired")
        LINE("D", "[7.2] [cxt 0] Dropping packet: port_down")
        LINE("D", "[7.2] [cxt 0] Consuming packet"));
    // clang-format on
}

TEST(the_level_filters_lines_and_turns_tracing_off) {
    enum log_level level;
    struct error error;
    assert_false(log_level_parse("loud", &level, &error));
    assert_non_null(strstr(error.text, "loud"));
    assert_true(log_level_parse("warn", &level, &error));
    open_log("s.log", level);
    assert_false(observer_is_tracing(tracer.observer));
    observer_log(tracer.observer, LOG_INFO, "quiet");
    observer_log(tracer.observer, LOG_ERROR, "port %d", 3);
    assert_string_equal(close_log(), LINE("E", "port 3"));
}

TEST(a_log_is_named_and_appended_to_as_in_bmv2_and_is_current_when_idle) {
    for (size_t run = 1; run <= 2; run++) {
        open_log("s1", LOG_DEBUG);
        assert_true(observer_is_tracing(tracer.observer));
        trace_consume(&tracer, &packet);
        observer_end_batch(tracer.observer);
        files_await_size("s1.txt", run * strlen(STEP("D", "Consuming packet")));
        observer_destroy(tracer.observer);
    }
}

TEST(a_log_that_cannot_be_opened_is_named) {
    struct error error;
    open_log("s.log", LOG_TRACE);
    assert_false(observer_open_log(tracer.observer, &(struct log_options){.path = "no/s"}, &error));
    assert_string_equal(error.text, "cannot write no/s.txt: No such file or directory");
    trace_packet_in(&tracer, &packet);
    assert_string_equal(close_log(), "");
}

TEST(an_overlong_line_is_cut_and_still_ends) {
    static char reason[2 * LOG_MAX_LINE];
    memset(reason, 'x', sizeof reason - 1);
    open_log("s.log", LOG_TRACE);
    trace_drop(&tracer, &packet, reason);
    assert_string_equal(close_log() + LOG_MAX_LINE - 2, "x\n");
}

enum { FLOOD = 150000 }; /* lines that overfill the spool */

static uint64_t flood(void) {
    for (packet.id = 0; packet.id < FLOOD; packet.id++)
        trace_packet_in(&tracer, &packet);
    observer_end_batch(tracer.observer);
    return observer_skips(tracer.observer).log_lines;
}

TEST(a_virtual_clock_skips_nothing) {
    open_log("s.log", LOG_TRACE);
    assert_int_equal(flood(), 0);
    assert_int_equal(count_occurrences(close_log(), "\n"), FLOOD);
}

static void *copy_to_file(void *pipe_fd) {
    FILE *copy = fopen("s.log", "w");
    char bytes[4096];
    for (ssize_t size; (size = read(*(int *)pipe_fd, bytes, sizeof bytes)) > 0;)
        fwrite(bytes, 1, size, copy);
    fclose(copy);
    return NULL;
}

TEST(a_stalled_reader_costs_lines_and_the_log_says_how_many) {
    assert_int_equal(mkfifo("pipe.log", 0600), 0);
    int fd = open("pipe.log", O_RDONLY | O_NONBLOCK);
    open_on(clock_real(), "pipe.log", LOG_TRACE);
    uint64_t skipped = flood();
    assert_in_range(skipped, 1, FLOOD - 1);

    pthread_t reader;
    fcntl(fd, F_SETFL, 0);
    pthread_create(&reader, NULL, copy_to_file, &fd);
    observer_destroy(tracer.observer);
    pthread_join(reader, NULL);
    close(fd);

    const char *text = files_read("s.log");
    assert_int_equal(count_occurrences(text, "Processing"), FLOOD - skipped);
    for (const char *at = text; (at = strstr(at, "Skipped ")); at++)
        skipped -= strtoull(at + strlen("Skipped "), NULL, 10);
    assert_int_equal(skipped, 0);
}

TEST(a_full_disk_stops_the_log_on_a_whole_line_and_says_so_once) {
    open_log("s.log", LOG_TRACE);
    files_limit_size(300000);
    flood();
    observer_destroy(tracer.observer);
    assert_string_equal(files_lift_limit(), "test_log: stopped writing s.log: File too large\n");
    assert_in_range(files_size("s.log"), 1, 300000);
    assert_int_equal(files_read("s.log")[files_size("s.log") - 1], '\n');
}

int main(void) {
    setenv("TZ", "UTC0", 1);
    const struct CMUnitTest tests[] = {
        FILES_TEST(the_start_of_each_frame_can_be_dumped_at_the_level_info),
        FILES_TEST(a_frame_is_followed_from_port_to_port),
        FILES_TEST(a_lookup_shows_its_key_entry_and_action),
        FILES_TEST(an_entry_shows_its_masks_priority_and_member),
        FILES_TEST(registers_and_drops_are_told_truly),
        FILES_TEST(the_level_filters_lines_and_turns_tracing_off),
        FILES_TEST(a_log_is_named_and_appended_to_as_in_bmv2_and_is_current_when_idle),
        FILES_TEST(a_log_that_cannot_be_opened_is_named),
        FILES_TEST(an_overlong_line_is_cut_and_still_ends),
        FILES_TEST(a_virtual_clock_skips_nothing),
        FILES_TEST(a_stalled_reader_costs_lines_and_the_log_says_how_many),
        FILES_TEST(a_full_disk_stops_the_log_on_a_whole_line_and_says_so_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
