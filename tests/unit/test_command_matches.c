/* Commands on tables with priorities, constants and timeouts. */
#include <string.h>

#include "support/commands.h"
#include "support/table_zoo.h"

TEST(every_kind_of_key_is_echoed_and_dumped) {
    assert_string_equal(rig_command(&zoo, "table_add acl send 0x1ff&&&0xff0f 10.0.0.0/8 20->23 1 6 => 2 10"),
                        "Adding entry to range match table acl\n"
                        "match key:           TERNARY-01:ff &&& ff:0f\tLPM-0a:00:00:00/8\t"
                        "RANGE-00:14 -> 00:17\tVALID-\tTERNARY-06 &&& ff\n"
                        "action:              send\nruntime data:        00:02\n"
                        "Entry has been added with handle 0\n");
    assert_string_equal(
        rig_command(&zoo, "table_dump_entry_from_key acl 0x10f&&&0xff0f 10.0.0.0/8 20->23 1 6&&&255 10"),
        "Dumping entry 0x0\nMatch key:\n"
        "* h.port              : TERNARY   010f &&& ff0f\n"
        "* h.dst               : LPM       0a000000/8\n"
        "* h.size              : RANGE     0014 -> 0017\n"
        "* h_valid             : VALID     01\n"
        "* h.kind              : TERNARY   06 &&& ff\n"
        "Priority: 10\nAction entry: send - 02\n");
}

TEST(a_value_that_fits_only_the_bytes_is_cut_with_a_warning) {
    assert_contains(rig_command(&zoo, "table_add seen send 513 => 2"),
                    "Warning: '513' is too wide for 9 bits");
    assert_contains(rig_command(&zoo, "table_dump_entry_from_key seen 1"), "EXACT     0001\n");
}

TEST(a_dump_gives_the_time_since_a_hit_if_there_is_a_timeout) {
    rig_run_until(&zoo, 5000000);
    rig_command(&zoo, "table_add seen skip 1 =>");
    assert_null(strstr(rig_command(&zoo, "table_dump_entry seen 0"), "Life"));
    rig_command(&zoo, "table_set_timeout seen 0 900");
    rig_run_until(&zoo, 12000000);
    assert_contains(rig_command(&zoo, "table_dump_entry seen 0"), "Life: 7ms since hit, timeout is 900ms\n");
}

TEST(clearing_restarts_handles_and_keeps_the_default) {
    rig_command(&zoo, "table_add routes skip ::/0 =>\ntable_delete routes 0\ntable_add routes skip ::/0 =>\n"
                      "table_set_default routes send 3\ntable_clear routes");
    assert_contains(rig_command(&zoo, "table_add routes skip ::/0 =>"), "with handle 0\n");
    assert_contains(rig_command(&zoo, "table_dump routes"), "default entry\nAction entry: send - 03\n");
    assert_contains(rig_command(&zoo, "table_reset_default routes\ntable_dump routes"), "send - 01\n");
}

TEST(constant_entries_are_there_again_after_a_reset) {
    device_reset(zoo.sw->device);
    assert_contains(rig_command(&zoo, "table_dump fixed"),
                    "01 &&& ff\nPriority: 7\nAction entry: send - 01\n");
}

TEST(slips_are_named_and_change_nothing) {
    static const char *const slips[][2] = {
        {"table_add acl send 0&&&0 0/0 1->2 1 6 => 2", "the line ends without a priority"},
        {"table_add acl send 0&&&0 0/0 1->2 1 6 => 2 high", "Bad format for priority: 'high'"},
        {"table_add acl send 0&&&0 0/0 1->2 1 6 => 2 2147483648", "Bad format for priority"},
        {"table_add acl send 0&&&0 0/0 1->2 1 6 => 2 3 4", "Action send needs 1 parameters, not 2"},
        {"table_add acl send 0&&&0 0/0 1->2 1 6 =>", "Action send needs 1 parameters, not 0"},
        {"table_add seen send 1 => 2 10", "'10' is one word too many: table seen takes no priority"},
        {"table_add acl skip 5 0/0 1->2 1 6 => 1", "h.port: Invalid ternary value 5, use '&&&'"},
        {"table_add acl skip 0&&&0x10000 0/0 1->2 1 6 => 1", "'0x10000' is too wide for 9 bits"},
        {"table_add acl skip 0&&&0 0/0 1..2 1 6 => 1", "h.size: Invalid range value 1..2, use '->'"},
        {"table_add acl skip 0&&&0 0/0 3->2 1 6 => 1", "the range 3->2 ends before it starts"},
        {"table_add acl skip 0&&&0 0/0 1->2 yes 6 => 1", "h_valid: 'yes' is neither 1"},
        {"table_add acl skip 1&&&0 0/0 1->2 1 6 => 1",
         "(DUPLICATE_ENTRY): entry 0 of acl has the same key and priority"},
        {"table_add acl skip 0&&&0 0/0 1->2 1 6 => 5", "(TABLE_FULL): acl is full: its size is 4"},
        {"table_dump_entry_from_key acl 0&&&0 0/0 1->2 1 6 5", "(BAD_MATCH_KEY)"},
        {"table_add keyless skip =>", "(NO_TABLE_KEY)"},
        {"table_add fixed skip 2&&&2 => 1", "(IMMUTABLE_TABLE_ENTRIES)"},
        {"table_modify fixed skip 0", "(IMMUTABLE_TABLE_ENTRIES)"},
        {"table_delete fixed 0", "(IMMUTABLE_TABLE_ENTRIES)"},
        {"table_clear fixed", "(IMMUTABLE_TABLE_ENTRIES)"},
        {"table_set_default fixed skip", "(DEFAULT_ENTRY_IS_CONST)"},
        {"table_set_default routes skip", "(DEFAULT_ACTION_IS_CONST)"},
    };
    rig_command(&zoo,
                "table_add acl skip 0&&&0 0/0 1->2 1 6 => 1\ntable_add acl skip 0&&&0 0/0 1->2 1 6 => 2\n"
                "table_add acl skip 0&&&0 0/0 1->2 1 6 => 0\ntable_add acl skip 0&&&0 0/0 1->2 1 6 => -1");
    zoo_expect_refusals(slips, ARRAY_SIZE(slips));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ZOO_TEST(every_kind_of_key_is_echoed_and_dumped),
        ZOO_TEST(a_value_that_fits_only_the_bytes_is_cut_with_a_warning),
        ZOO_TEST(a_dump_gives_the_time_since_a_hit_if_there_is_a_timeout),
        ZOO_TEST(clearing_restarts_handles_and_keeps_the_default),
        ZOO_TEST(constant_entries_are_there_again_after_a_reset),
        ZOO_TEST(slips_are_named_and_change_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
