/* The ELCP controller's configuration, and the first split of the addresses. */
#include "base/util.h"
#include "controllers/elcp/partition.h"
#include "support/commands.h"
#include "support/elcp.h"
#include "support/files.h"

#define VIRTUAL "virtual 02:00:00:00:00:09 10.0.0.9\n"
#define FIRST "server 00:00:00:00:00:01 10.0.0.1 "
#define SECOND "server 00:00:00:00:00:02 10.0.0.2 "
#define HALVES VIRTUAL FIRST "0.5\n" SECOND "0.5\n"

TEST(faults_are_refused_by_line) {
    static const char *const cases[][2] = {
        {VIRTUAL FIRST "0.5\n" SECOND "0.49\n# end\n", "lb.conf:3: the weights sum to 0.99, not 1"},
        {VIRTUAL FIRST "0.5\n" SECOND "0.6\n", "lb.conf:3: the weights sum to 1.1, not 1"},
        {VIRTUAL FIRST "0\n", ":2: '0' is not a weight"},
        {VIRTUAL FIRST "-1\n", ":2: '-1' is not a weight"},
        {VIRTUAL FIRST "nan\n", ":2: 'nan' is not a weight"},
        {VIRTUAL FIRST "2\n", ":2: '2' is not a weight"},
        {VIRTUAL FIRST "0.5\n" FIRST "0.5\n", ":3: the address 10.0.0.1 is already used on line 2"},
        {HALVES "server 00:00:00:00:00:02 10.0.0.3 1\n", ":4: the address 00:00:00:00:00:02 is already used"},
        {FIRST "1\nvirtual 02:00:00:00:00:09 10.0.0.1\n", ":2: the address 10.0.0.1 is already used"},
        {VIRTUAL "server 00:00:00:00:00:01 10.0.0.9 1\n", ":2: the address 10.0.0.9 is already used"},
        {VIRTUAL "server 00:00:00:00:00:01 10.0.0.256 1\n", ":2: '10.0.0.256' is not an IPv4 address"},
        {VIRTUAL "server 00:00:00:00:01 10.0.0.1 1\n", ":2: '00:00:00:00:01' is not a MAC address"},
        {VIRTUAL "server 01:00:00:00:00:01 10.0.0.1 1\n", ":2: 01:00:00:00:00:01 is a multicast address"},
        {VIRTUAL "server 00:00:00:00:00:01 224.0.0.1 1\n", ":2: 224.0.0.1 is not an address that a host"},
        {HALVES "sources 10.1.0.9 10.1.0.8\n", ":4: the first source, 10.1.0.9, is above the last"},
        {HALVES "sources 10.1.0.9/32\n", ":4: there are fewer source addresses than the 2 servers"},
        {HALVES "connection_time long\n", ":4: 'long'"},
        {VIRTUAL, "'server MAC ADDRESS WEIGHT' is missing"},
        {FIRST "1\n", "'virtual MAC ADDRESS' is missing"},
    };
    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        struct elcp_config config;
        struct error error;
        assert_false(elcp_config_from(&config, cases[i][0], &error));
        assert_contains(error.text, cases[i][1]);
    }
}

static void assert_split(const char *content, uint64_t start, uint64_t middle, uint64_t end) {
    struct elcp_config config;
    assert_true(elcp_config_from(&config, content, &(struct error){0}));
    struct elcp_partition partition = elcp_partition_by_weight(&config);
    uint64_t expected[] = {start, middle, end};
    assert_memory_equal(partition.edges, expected, sizeof expected);
    elcp_partition_destroy(&partition);
    elcp_config_destroy(&config);
}

TEST(the_split_follows_the_weights) {
    assert_split(VIRTUAL FIRST "0.25\n" SECOND "0.75\n", 0, 0x40000000, 0x100000000);
    assert_split(HALVES "sources 10.1.0.0/16\n", 0x0a010000, 0x0a018000, 0x0a020000);
    assert_split(VIRTUAL FIRST "0.333333\n" SECOND "0.666666\nsources 0.0.0.1 0.0.0.30\n", 1, 11, 31);
}

TEST(a_tiny_weight_still_gets_an_address) {
    assert_split(VIRTUAL FIRST "0.001\n" SECOND "0.999\nsources 0.0.0.8/30\n", 8, 9, 12);
    assert_split(VIRTUAL FIRST "0.999\n" SECOND "0.001\nsources 0.0.0.8/30\n", 8, 11, 12);
}

TEST(generated_weights_sum_to_exactly_one) {
    static const size_t sizes[] = {1, 3, 250, ELCP_MOST_SERVERS};
    for (size_t i = 0; i < 2 * ARRAY_SIZE(sizes); i++) {
        struct elcp_config config = elcp_config_made_up(sizes[i / 2], i % 2, "");
        assert_int_equal(config.count, sizes[i / 2]);
        assert_int_equal(config.total_weight, 1000000000);
        uint64_t first = config.servers[0].weight, last = config.servers[config.count - 1].weight;
        assert_int_equal(MAX(first, last) - MIN(first, last) > 1, i % 2 && config.count > 1);
        elcp_config_destroy(&config);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        FILES_TEST(faults_are_refused_by_line),
        FILES_TEST(the_split_follows_the_weights),
        FILES_TEST(a_tiny_weight_still_gets_an_address),
        FILES_TEST(generated_weights_sum_to_exactly_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
