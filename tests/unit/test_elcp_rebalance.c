/* How the ELCP controller moves ranges, against simulated clients. */
#include <string.h>

#include "base/util.h"
#include "controllers/elcp/rebalance.h"
#include "support/elcp.h"
#include "support/files.h"
#include "support/unit.h"

enum { MOST_SERVERS = 32, CLIENTS = 256, CROWD = 0x0a010000 };

static struct elcp_config config;
static struct elcp_partition partition;
static struct elcp_rebalancer rebalancer;
static struct elcp_move move;

static int teardown(void **state) {
    elcp_partition_destroy(&partition);
    elcp_config_destroy(&config);
    return files_teardown(state);
}

static void start(size_t servers, uint32_t weights_seed, uint32_t seed) {
    elcp_partition_destroy(&partition);
    elcp_config_destroy(&config);
    config = elcp_config_made_up(servers, weights_seed, "");
    partition = elcp_partition_by_weight(&config);
    rebalancer = (struct elcp_rebalancer){.random = elcp_random_seeded(seed)};
}

#define MOVES(...) elcp_rebalance(&rebalancer, &config, (uint64_t[]){__VA_ARGS__}, &partition, &move)

TEST(ranges_move_from_twice_the_load_on) {
    start(3, 0, 1);
    assert_false(MOVES(0, 0, 0));
    assert_false(MOVES(100, 199, 100));
    assert_true(MOVES(100, 200, 100));
    assert_true(move.busiest == 1 && move.given_down && move.given_up);
}

TEST(load_is_divided_by_weight) {
    start(2, 0, 1);
    config.servers[0].weight = 900000000;
    config.servers[1].weight = 100000000;
    assert_false(MOVES(900, 100));
    assert_true(MOVES(700, 300));
    assert_int_equal(move.busiest, 1);
}

TEST(the_outer_ranges_give_inwards_only) {
    start(3, 0, 1);
    assert_true(MOVES(10, 20, 90));
    assert_true(move.busiest == 2 && move.given_down && !move.given_up);
    assert_true(MOVES(90, 20, 10));
    assert_true(move.busiest == 0 && !move.given_down && move.given_up);
    assert_int_equal(partition.edges[0], 0);
    assert_int_equal(partition.edges[3], UINT64_C(1) << 32);
}

TEST(a_seed_repeats_its_moves) {
    static const uint32_t seeds[] = {5, 5, 6};
    uint64_t given[ARRAY_SIZE(seeds)];
    for (size_t i = 0; i < ARRAY_SIZE(seeds); i++) {
        start(2, 0, seeds[i]);
        assert_true(MOVES(9, 1));
        given[i] = move.given_up;
    }
    assert_true(given[0] == given[1] && given[0] != given[2]);
}

/* One interval, in which each client sends from 5 to 15 packets. */
static bool run_interval(uint32_t first, uint32_t spacing, size_t clients, uint64_t *seed,
                         uint64_t *packets) {
    memset(packets, 0, MOST_SERVERS * sizeof *packets);
    for (size_t client = 0, range = 0; client < clients; client++) {
        while (partition.edges[range + 1] <= first + client * spacing)
            range++;
        packets[range] += 5 + unit_random(seed) % 11;
    }
    return elcp_rebalance(&rebalancer, &config, packets, &partition, &move);
}

static bool is_even(const uint64_t *packets) {
    for (size_t i = 0; i < config.count; i++)
        for (size_t j = 0; j < config.count; j++)
            if (packets[i] * config.servers[j].weight >= 2 * packets[j] * config.servers[i].weight)
                return false;
    return true;
}

static void assert_converges(uint32_t first, uint32_t spacing, uint64_t seed) {
    uint64_t packets[MOST_SERVERS];
    size_t intervals = 0;
    do {
        run_interval(first, spacing, CLIENTS, &seed, packets);
        assert_in_range(++intervals, 0, 50 + 5 * config.count);
    } while (!is_even(packets));
}

TEST(a_crowd_in_a_corner_is_shared_out_wherever_it_goes) {
    static const size_t sizes[] = {2, 3, 4, 8, 20};
    for (uint32_t seed = 1; seed <= 100; seed++) {
        size_t servers = sizes[seed % ARRAY_SIZE(sizes)];
        start(servers, servers < 8 && seed % 2 ? seed : 0, seed);
        assert_converges(CROWD, 1, seed);
        assert_converges(0xc0a80000, 200, seed);
        assert_converges(0, 1 << 22, seed);
    }
}

TEST(a_load_that_moves_during_the_search_is_found) {
    for (uint64_t seed = 1; seed <= 50; seed++) {
        uint64_t packets[MOST_SERVERS], noise = seed;
        start(3, 0, (uint32_t)seed);
        for (size_t i = 0; i < seed; i++)
            run_interval(CROWD, 1, CLIENTS, &noise, packets);
        assert_converges(CROWD + (seed % 2 ? 1 << 20 : -(1 << 20)), 2, seed);
    }
}

TEST(a_single_client_is_not_passed_around_for_ever) {
    for (uint64_t seed = 1; seed <= 20; seed++) {
        uint64_t packets[MOST_SERVERS], noise = seed;
        size_t late_moves = 0;
        start(2 + seed % 4, 0, (uint32_t)seed);
        for (size_t i = 0; i < 600; i++)
            late_moves += run_interval(CROWD, 1, 1, &noise, packets) && i >= 400;
        assert_in_range(late_moves, 0, 8);
    }
}

#define REBALANCE_TEST(name) cmocka_unit_test_setup_teardown(name, files_setup, teardown)

int main(void) {
    const struct CMUnitTest tests[] = {
        REBALANCE_TEST(ranges_move_from_twice_the_load_on),
        REBALANCE_TEST(load_is_divided_by_weight),
        REBALANCE_TEST(the_outer_ranges_give_inwards_only),
        REBALANCE_TEST(a_seed_repeats_its_moves),
        REBALANCE_TEST(a_crowd_in_a_corner_is_shared_out_wherever_it_goes),
        REBALANCE_TEST(a_load_that_moves_during_the_search_is_found),
        REBALANCE_TEST(a_single_client_is_not_passed_around_for_ever),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
