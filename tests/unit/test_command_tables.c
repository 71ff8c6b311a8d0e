#include <stdio.h>

#include "support/commands.h"
#include "support/files.h"

TEST(adding_an_entry_repeats_it_and_gives_its_handle) {
    assert_string_equal(reply_to("table_add routes send 10.0.1.0/24 => 0x101 00:00:00:00:0A:0b"),
                        "Adding entry to lpm match table routes\n"
                        "match key:           LPM-0a:00:01:00/24\n"
                        "action:              send\n"
                        "runtime data:        01:01\t00:00:00:00:0a:0b\n"
                        "Entry has been added with handle 0\n");
    assert_contains(reply_to("table_add In.routes In.discard 0.0.0.0/0 =>"), "with handle 1\n");
    assert_string_equal(reply_to("table_num_entries routes"), "2\n");

    const struct table_entry *hit = table_lookup(&commanded->device->tables[0], (uint64_t[]){0x0a000177});
    assert_int_equal(hit->handle, 0);
    assert_int_equal(hit->call.args[0], 0x101);
    assert_int_equal(hit->call.args[1], 0x0a0b);
}

TEST(a_dump_shows_wide_keys_and_trims_parameters) {
    assert_contains(reply_to("table_add hosts tunnel 2001:db8::1 7 => 0x10000000000000002 0"),
                    "EXACT-20:01:0d:b8:00:00:00:00:00:00:00:00:00:00:00:01\tEXACT-00:07\n");
    assert_string_equal(reply_to("table_dump hosts"),
                        "==========\nTABLE ENTRIES\n**********\nDumping entry 0x0\nMatch key:\n"
                        "* ipv6.dst              : EXACT     20010db8000000000000000000000001\n"
                        "* meta.outer_vlan_number: EXACT     0007\n"
                        "Action entry: In.tunnel - 010000000000000002, 00\n"
                        "==========\nDumping default entry\nEMPTY\n==========\n");
}

TEST(a_long_dump_shows_every_entry) {
    for (int i = 0; i < 500; i++) {
        char line[80];
        snprintf(line, sizeof line, "table_add routes discard %d/32 =>", i);
        reply_to(line);
    }
    reply_to("table_delete routes 64");
    assert_int_equal(count_occurrences(reply_to("table_dump routes"), "Dumping entry"), 499);
}

TEST(entries_and_the_default_can_be_changed) {
    reply_to("table_add routes discard 10.0.0.0/8 =>");
    assert_string_equal(reply_to("table_modify routes send 0 => 1 2"),
                        "Modifying entry 0 for lpm match table routes\n");
    assert_contains(reply_to("table_dump routes"), "LPM       0a000000/8\nAction entry: In.send - 01, 02\n");
    reply_to("table_modify routes send 0 3 4");
    assert_contains(reply_to("table_dump routes"), "In.send - 03, 04\n");
    reply_to("table_modify routes discard 0");
    assert_contains(reply_to("table_set_default routes send 5 6"), "Setting default action of routes\n");
    assert_contains(reply_to("table_dump routes"), "default entry\nAction entry: In.send - 05, 06\n");
}

TEST(a_deleted_handle_expires) {
    reply_to("table_add routes discard 10.0.0.0/8 =>");
    assert_string_equal(reply_to("table_delete routes 0"), "Deleting entry 0 from routes\n");
    assert_contains(reply_to("table_add routes discard 11.0.0.0/8 =>"), "with handle 16777216\n");
    assert_contains(refusal_of("table_delete routes 0"), "Invalid table operation (EXPIRED_HANDLE): ");
}

TEST(listings_are_sorted_by_name) {
    assert_string_equal(reply_to("show_tables"),
                        "In.hosts                       [implementation=None, mk=ipv6.dst(exact, 128),\t"
                        "meta.outer_vlan_number(exact, 12)]\n"
                        "In.routes                      [implementation=None, mk=ipv4.dst(lpm, 32)]\n");
    const char *listed = "In.discard                     []\n"
                         "In.send                        [port(9),\tmac(48)]\n";
    assert_string_equal(reply_to("table_show_actions routes"), listed);
    assert_contains(reply_to("table_info routes"), listed);
}

TEST(a_refusal_names_the_fault_and_changes_nothing) {
    static const char *const slips[][2] = {
        {"table_add routes send 10.0.0.0/8 => 2 2", "Invalid table operation (DUPLICATE_ENTRY): "},
        {"table_add rotes discard 1/32 =>", "Error: Invalid table name (rotes): the nearest is In.routes"},
        {"table_add outes discard 1/32 =>", "Invalid table name (outes)"},
        {"table_add routes tunnel 1/32 => 1 1", "Table In.routes: Invalid action name (tunnel)"},
        {"table_add routes discard 10.1.0.0 =>", "Invalid match key: ipv4.dst: Invalid LPM value 10.1.0.0"},
        {"table_add routes discard 10.1.0.0/33 =>", "'33' is not an integer from 0 to 32"},
        {"table_add routes discard 10.1.0/24 =>", "'10.1.0' is not"},
        {"table_add routes discard 1/32 2/32 =>", "needs 1 key fields, not 2: ipv4.dst(lpm, 32)"},
        {"table_add routes send 1/32 1 1", "'=>' must follow the key fields; usage: table_add TABLE"},
        {"table_add routes send 1/32 => 1", "Action In.send needs 2 parameters, not 1: port(9), mac(48)"},
        {"table_add routes send 1/32 => 65536 1",
         "Invalid runtime data: port: '65536' is too wide for 9 bits"},
        {"table_modify routes send 0 => 2 oops", "mac: 'oops' is not"},
        {"table_modify routes send 9 => 2 2", "Invalid table operation (INVALID_HANDLE): "},
        {"table_set_default routes send 2 oops", "mac: 'oops' is not"},
        {"table_delete routes 4294967296", "Bad format for entry handle: '4294967296'"},
        {"table_delete routes", "the line ends where HANDLE is expected; usage: table_delete TABLE HANDLE"},
        {"table_delete routes 0 0", "'0' is one word too many"},
    };
    reply_to("table_add routes send 10.0.0.0/8 => 1 1");
    char before[1000];
    snprintf(before, sizeof before, "%s", reply_to("table_dump routes"));
    for (size_t i = 0; i < ARRAY_SIZE(slips); i++) {
        assert_contains(refusal_of(slips[i][0]), slips[i][1]);
        assert_string_equal(reply_to("table_dump routes"), before);
    }
}

TEST(a_full_table_says_so) {
    reply_to("table_add hosts tunnel ::1 1 => 0 0");
    reply_to("table_add hosts tunnel ::2 1 => 0 0");
    assert_contains(refusal_of("table_add hosts tunnel ::3 1 => 0 0"), "operation (TABLE_FULL): ");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        COMMANDS_TEST(adding_an_entry_repeats_it_and_gives_its_handle),
        COMMANDS_TEST(a_dump_shows_wide_keys_and_trims_parameters),
        COMMANDS_TEST(a_long_dump_shows_every_entry),
        COMMANDS_TEST(entries_and_the_default_can_be_changed),
        COMMANDS_TEST(a_deleted_handle_expires),
        COMMANDS_TEST(listings_are_sorted_by_name),
        COMMANDS_TEST(a_refusal_names_the_fault_and_changes_nothing),
        COMMANDS_TEST(a_full_table_says_so),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
