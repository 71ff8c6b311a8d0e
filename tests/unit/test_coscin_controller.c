/* The CoSciN controller's configuration, information base and choice of path. */
#include "base/clock.h"
#include "base/text_file.h"
#include "controllers/coscin/handler.h"
#include "support/commands.h"
#include "support/files.h"
#include "support/unit.h"

#define ITHACA "campus ithaca 10.0.56.0/24 10.0.56.200 2\n"
#define NYC "campus nyc 10.0.57.0/24 10.0.57.200 3\n"
#define PATH "path 10.0.156.0/24 10.0.157.0/24\n"
#define NONE COSCIN_NO_ANSWER

static struct coscin_config config;
static struct error error;

static bool load(const char *contents, const char *campus) {
    struct text text = {0};
    text_put(&text, contents);
    assert_true(text_file_write("c", &text, &error));
    text_destroy(&text);
    return coscin_config_read(&config, "c", campus, &error);
}

static void assert_refused(const char *contents, const char *reason) {
    assert_false(load(contents, "nyc"));
    assert_contains(error.text, reason);
}

TEST(a_configuration_is_seen_from_one_campus) {
    assert_true(load(PATH ITHACA NYC, "nyc"));
    assert_int_equal(config.home.real, 0x0a003900);
    assert_int_equal(config.home.agent_port, 3);
    assert_int_equal(coscin_virtual_address(&config.remote, 0, config.remote.agent), 0x0a009cc8);
    assert_int_equal(config.flow_time, 600 * NS_PER_SECOND);
    assert_true(load(ITHACA NYC PATH "flow_time 2s\n", "ithaca"));
    assert_int_equal(config.home.virtual[0], 0x0a009c00);
    assert_int_equal(config.flow_time, 2 * NS_PER_SECOND);
}

TEST(faults_are_refused_by_line) {
    assert_refused(ITHACA NYC PATH PATH, "c:4: the subnet 10.0.156.0/24 overlaps one on line 3");
    assert_refused(ITHACA "path 10.0.0.0/16 10.1.0.0/16\n", "c:2: the subnet 10.0.0.0/16 overlaps");
    assert_refused(ITHACA "path 10.1.0.0/24 10.2.0.0/25\n", "c:2: the subnet 10.2.0.0/25 is not a /24");
    assert_refused(ITHACA ITHACA, "c:2: there is already a campus 'ithaca'");
    assert_refused(ITHACA NYC NYC, "c:3: there are already two campuses");
    assert_refused("campus a 10.0.0.0/24 10.0.1.1 1\n", "c:1: the agent 10.0.1.1 is not a host");
    assert_refused("campus a 10.0.0.0/24 10.0.0.255 1\n", "c:1: the agent 10.0.0.255 is not a host");
    assert_refused("campus a 10.0.0.0/24 10.0.0.1 511\n", "c:1: the agent's port");
    assert_refused("campus a 10.0.0.0/31 10.0.0.1 1\n", "c:1: the subnet 10.0.0.0/31 has no room");
    assert_refused(ITHACA NYC, "'path SUBNET SUBNET' is missing");
    assert_refused(NYC PATH, "a second 'campus' line is missing");
    assert_false(load(ITHACA NYC PATH, "rome"));
    assert_contains(error.text, "no campus 'rome', only ithaca and nyc");
}

TEST(eight_paths_fit_and_nine_do_not) {
    struct text text = {0};
    text_put(&text, ITHACA NYC);
    for (int path = 1; path <= 9; path++) {
        text_printf(&text, "path 10.1.%d.0/24 10.2.%d.0/24\n", path, path);
        assert_int_equal(load(text.data, "nyc"), path <= 8);
    }
    assert_contains(error.text, "c:11: there are at most 8 paths");
    text_destroy(&text);
}

TEST(only_stations_of_the_home_subnet_are_learned) {
    static struct coscin_nib nib = {.config = {.home.real = 0x0a000000, .mask = 0xffff0000}};
    coscin_nib_learn(&nib, 0x0a010001, 1);
    coscin_nib_learn(&nib, 0x0a000001, 0xffffffffffff);
    assert_int_equal(nib.host_count, 0);
    for (uint32_t host = 1; host <= COSCIN_MOST_HOSTS + 1; host++)
        coscin_nib_learn(&nib, 0x0a000000 + host, host);
    coscin_nib_learn(&nib, 0x0a000001, 7);
    assert_int_equal(nib.host_count, COSCIN_MOST_HOSTS);
    assert_int_equal(nib.hosts[0].mac, 7);
}

static size_t choice(uint32_t first, uint32_t second, uint32_t third, size_t current) {
    return coscin_choose_path((uint32_t[]){first, second, third}, 3, current);
}

TEST(a_challenger_must_win_by_both_margins) {
    assert_int_equal(choice(30000, 20000, 10000, 0), 2);
    assert_int_equal(choice(1100, 100, 1100, 0), 0);
    assert_int_equal(choice(1101, 100, 1100, 0), 1);
    assert_int_equal(choice(80000, 100000, 90000, 1), 1);
    assert_int_equal(choice(79999, 100000, 90000, 1), 0);
}

TEST(a_silent_path_is_never_chosen) {
    assert_int_equal(choice(NONE, NONE - 1, NONE, 0), 1);
    assert_int_equal(choice(NONE, 900000, NONE, 1), 1);
    assert_int_equal(choice(NONE, NONE, NONE, 2), 2);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        FILES_TEST(a_configuration_is_seen_from_one_campus),
        FILES_TEST(faults_are_refused_by_line),
        FILES_TEST(eight_paths_fit_and_nine_do_not),
        cmocka_unit_test(only_stations_of_the_home_subnet_are_learned),
        cmocka_unit_test(a_challenger_must_win_by_both_margins),
        cmocka_unit_test(a_silent_path_is_never_chosen),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
