#include <stdio.h>

#include "observe/stats.h"
#include "support/unit.h"

TEST(equal_reasons_share_a_count_wherever_they_are_stored) {
    struct stats stats = {0};
    char copy[] = "no_route";
    stats_count_drop(&stats, "no_route", 2);
    stats_count_drop(&stats, "queue_full", 1);
    stats_count_drop(&stats, copy, 3);
    stats_count_drop(&stats, "never", 0);
    assert_int_equal(stats.drops_count, 2);
    assert_string_equal(stats.drops[0].reason, "no_route");
    assert_int_equal(stats_drops(&stats, "no_route"), 5);
    assert_int_equal(stats_drops(&stats, "never"), 0);
    assert_int_equal(stats.dropped, 6);
}

TEST(too_many_reasons_still_balance) {
    enum { REASONS = 2 * STATS_MAX_REASONS };
    struct stats stats = {0};
    char reasons[REASONS][2 * STATS_REASON_SIZE];
    for (int i = 0; i < REASONS; i++) {
        snprintf(reasons[i], sizeof reasons[i], "%d_and_a_tail_that_is_too_long_to_be_kept_whole", i);
        stats_count_drop(&stats, reasons[i], 1);
    }
    assert_int_equal(stats.drops_count, STATS_MAX_REASONS);
    assert_int_equal(stats_drops(&stats, "7_and_a_tail_that_is_too_long_to_be_kept_whole"), 1);
    assert_int_equal(stats_drops(&stats, "other"), REASONS - (STATS_MAX_REASONS - 1));
    assert_int_equal(stats.dropped, REASONS);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(equal_reasons_share_a_count_wherever_they_are_stored),
        cmocka_unit_test(too_many_reasons_still_balance),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
