#include <pcap/pcap.h>
#include <string.h>

#include "observe/observer.h"
#include "packet/packet.h"
#include "support/files.h"
#include "support/unit.h"

enum { FILE_HEADER = 24, FRAME_HEADER = 16, EPOCH = 1700000000 };

static struct clock test_clock;
static struct observer *observer;
static struct error error;
static uint8_t pattern[PACKET_MAX_LENGTH + PACKET_HEADROOM + 256];

/* Port 1 is there before captures start, and port 511 comes after. */
static void start(const char *directory) {
    test_clock = clock_virtual(EPOCH * NS_PER_SECOND);
    observer = observer_create(&test_clock, 0);
    observer_add_port(observer, 1, "a");
    assert_false(observer_is_capturing(observer));
    assert_true(observer_open_captures(observer, directory, &error));
    assert_true(observer_is_capturing(observer));
    observer_add_port(observer, 511, "b");
}

/* A frame's bytes and time follow from its number in the file. */
static void capture(unsigned port, enum direction direction, unsigned number, uint32_t length) {
    struct packet packet = {.public = {.data = pattern + number % 256, .length = length}};
    observer_capture(observer, port, direction, &packet, number * NS_PER_US);
    observer_end_batch(observer);
}

/* Checks every frame, and that the file ends with the last. */
static unsigned count_frames(const char *path, uint32_t length) {
    char message[PCAP_ERRBUF_SIZE];
    pcap_t *file = pcap_open_offline(path, message);
    assert_non_null(file);
    assert_int_equal(pcap_datalink(file), DLT_EN10MB);
    struct pcap_pkthdr *header;
    const uint8_t *frame;
    unsigned count = 0;
    int status;
    for (; (status = pcap_next_ex(file, &header, &frame)) == 1; count++) {
        assert_int_equal(header->ts.tv_sec, EPOCH);
        assert_int_equal(header->ts.tv_usec, count);
        assert_int_equal(header->caplen, length);
        assert_int_equal(header->len, length);
        assert_memory_equal(frame, pattern + count % 256, length);
    }
    assert_int_equal(status, PCAP_ERROR_BREAK);
    pcap_close(file);
    return count;
}

TEST(files_can_be_read_from_the_start_and_while_running) {
    start("new/deep er/");
    assert_int_equal(count_frames("new/deep er/a_in.pcap", 0), 0);
    capture(1, DIRECTION_IN, 0, 60);
    capture(511, DIRECTION_OUT, 0, 99);
    files_await_size("new/deep er/a_in.pcap", FILE_HEADER + FRAME_HEADER + 60);
    files_await_size("new/deep er/b_out.pcap", FILE_HEADER + FRAME_HEADER + 99);
    assert_int_equal(count_frames("new/deep er/a_in.pcap", 60), 1);
    assert_int_equal(count_frames("new/deep er/a_out.pcap", 0), 0);
    assert_int_equal(count_frames("new/deep er/b_out.pcap", 99), 1);
    observer_destroy(observer);
}

TEST(a_virtual_clock_keeps_every_frame_however_long) {
    enum { LONGEST = PACKET_MAX_LENGTH + PACKET_HEADROOM };
    start(".");
    for (unsigned number = 0; number < 200; number++)
        capture(1, DIRECTION_OUT, number, LONGEST);
    assert_int_equal(observer_skips(observer).captured_frames, 0);
    observer_destroy(observer);
    assert_int_equal(count_frames("a_out.pcap", LONGEST), 200);
}

TEST(a_port_that_returns_continues_its_file_and_a_new_run_starts_afresh) {
    for (int run = 0; run < 2; run++) {
        start(".");
        for (unsigned number = 0; number < 20; number++) {
            capture(1 + number, DIRECTION_IN, number, 60);
            observer_remove_port(observer, 1 + number);
            capture(1 + number, DIRECTION_IN, 99, 60);
            observer_add_port(observer, 2 + number, "a");
        }
        observer_destroy(observer);
        assert_int_equal(count_frames("a_in.pcap", 60), 20);
    }
}

TEST(a_full_disk_stops_one_file_on_a_whole_frame_and_says_so_once) {
    start(".");
    files_limit_size(300000);
    for (unsigned number = 0; number < 1000; number++) {
        capture(1, DIRECTION_IN, number, 1000);
        capture(511, DIRECTION_IN, number, 60);
    }
    observer_destroy(observer);
    const char *said = files_lift_limit();
    unsigned kept = count_frames("a_in.pcap", 1000);
    assert_in_range(kept, 1, 299);
    assert_int_equal(count_frames("b_in.pcap", 60), 1000);
    assert_int_equal(count_occurrences(said, "stopped writing ./a_in.pcap: File too large"), 1);
    char total[64];
    snprintf(total, sizeof total, "lack %u frames", 1000 - kept);
    assert_non_null(strstr(said, total));
}

TEST(what_cannot_be_opened_is_named) {
    start(".");
    observer_add_port(observer, 2, "no/such");
    capture(2, DIRECTION_IN, 0, 60);
    assert_int_equal(observer_output(observer, OUTPUT_CAPTURES).skipped, 1);
    assert_false(observer_open_captures(observer, ".", &error));
    assert_string_equal(error.text, "cannot write ./no/such_in.pcap: No such file or directory");
    assert_false(observer_open_captures(observer, "a_in.pcap", &error));
    assert_string_equal(error.text, "cannot put captures in a_in.pcap: not a directory");
    assert_false(observer_is_capturing(observer));
    observer_destroy(observer);
}

int main(void) {
    uint64_t seed = 1;
    for (size_t i = 0; i < sizeof pattern; i++)
        pattern[i] = (uint8_t)unit_random(&seed);
    const struct CMUnitTest tests[] = {
        FILES_TEST(files_can_be_read_from_the_start_and_while_running),
        FILES_TEST(a_virtual_clock_keeps_every_frame_however_long),
        FILES_TEST(a_port_that_returns_continues_its_file_and_a_new_run_starts_afresh),
        FILES_TEST(a_full_disk_stops_one_file_on_a_whole_frame_and_says_so_once),
        FILES_TEST(what_cannot_be_opened_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
