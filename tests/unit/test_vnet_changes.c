/* Replacing, rewiring and destroying devices while frames wait, and refusing bad wirings. */
#include <stdlib.h>

#include "support/hosting.h"

enum { HELD = 10 };

static void send_serials(struct rig *rig, unsigned first, unsigned count) {
    for (unsigned serial = first; serial < first + count; serial++) {
        struct flow_frame frame = flow_frame(2, 1);
        frame.data[FLOW_FRAME_SIZE - TRAIL_SERIAL] = (uint8_t)serial;
        rig_receive(rig, 1, frame.data, sizeof frame.data);
    }
}

/* Device a leads from port 1 to port 2, where its frames wait. The others stand aside. */
static struct rig with_queued_frames(void) {
    struct rig rig = hosting_create("abc");
    rig_command(&rig, "vdev_attach a 7 1\nvdev_attach a 8 2\nset_queue_rate 10 2");
    send_serials(&rig, 0, HELD);
    assert_int_equal(switch_queued_frames(rig.sw, vdev_find(rig.sw, "a")), HELD - 1);
    return rig;
}

/* Port 2 sends HELD frames for each mark, in order, and each has met one program throughout. */
static void assert_drains(struct rig *rig, const char *marks) {
    rig_run_until(rig, 10 * NS_PER_SECOND);
    size_t i = 0;
    for (; marks[i / HELD]; i++) {
        assert_int_equal(hosting_trail(rig, 2, i, TRAIL_SERIAL), i);
        assert_int_equal(hosting_trail(rig, 2, i, TRAIL_INGRESS_MARK), marks[i / HELD]);
        assert_int_equal(hosting_trail(rig, 2, i, TRAIL_EGRESS_MARK), marks[i / HELD]);
    }
    assert_int_equal(rig->ports[2]->count, i);
    assert_int_equal(rig->sw->stats.dropped, 0);
    assert_null(rig->sw->retired);
}

TEST(a_replacement_loses_reorders_and_splits_no_frame) {
    struct rig rig = with_queued_frames();
    rig_command(&rig, "vdev_replace a b");
    send_serials(&rig, HELD, HELD);
    rig_command(&rig, "vdev_replace a c");
    send_serials(&rig, 2 * HELD, HELD);
    assert_drains(&rig, "abc");
    assert_int_equal(vdev_find(rig.sw, "a")->stats.sent, 3 * HELD);
    assert_null(vdev_find(rig.sw, "b"));
    hosting_destroy(&rig);
}

TEST(a_successor_brings_its_queued_frames_into_the_books) {
    struct rig rig = with_queued_frames();
    rig_command(&rig, "vdev_unwire_all\nvdev_replace b a");
    assert_drains(&rig, "a");
    hosting_destroy(&rig);
}

TEST(a_destroyed_devices_frames_still_leave) {
    struct rig rig = with_queued_frames();
    rig_command(&rig, "vdev_destroy a");
    hosting_add_relay(&rig, 'd');
    rig_command(&rig, "vdev_attach d 7 1\nvdev_attach d 8 2");
    send_serials(&rig, HELD, HELD);
    assert_drains(&rig, "ad");
    assert_int_equal(vdev_find(rig.sw, "d")->stats.sent, HELD);
    hosting_destroy(&rig);
}

TEST(a_switch_can_stop_while_retired_devices_have_frames) {
    struct rig rig = with_queued_frames();
    rig_command(&rig, "vdev_replace a b\nvdev_destroy a");
    assert_non_null(rig.sw->retired);
    hosting_destroy(&rig);
}

TEST(a_batch_switches_the_whole_wiring_at_its_commit) {
    struct rig rig = with_queued_frames();
    rig_command(&rig, "begin\nvdev_unwire_all\nvdev_steer b 7 1 1");
    send_serials(&rig, HELD, HELD);
    rig_command(&rig, "vdev_link b 8 c 7\nvdev_attach c 8 2\ncommit");
    send_serials(&rig, 2 * HELD, HELD);
    assert_drains(&rig, "aac");
    hosting_destroy(&rig);
}

TEST(a_failed_or_aborted_batch_restores_devices_and_wiring) {
    static const char changes[] = "begin\nvdev_unwire_all\nvdev_replace a b\nvdev a " RELAY_MARK "0\n"
                                  "vdev_replace c a\nvdev_steer c 1 1 1 vlan=none\nvdev_destroy c";
    struct rig rig = with_queued_frames();
    rig_command(&rig, "vdev_steer c 1 1 5 vlan=9 untag\nvdev_link a 3 c 3");
    char *wiring = xstrdup(rig_command(&rig, "vdev_wiring"));
    char *devices = xstrdup(rig_command(&rig, "vdev_list"));
    rig_command(&rig, changes);
    rig_command(&rig, "abort");
    rig_command(&rig, changes);
    rig_command(&rig, "vdev_attach c 1 1");
    assert_contains(hosting_refusal(&rig, "commit"), "vdev_attach c 1 1");
    assert_string_equal(rig_command(&rig, "vdev_wiring"), wiring);
    assert_string_equal(rig_command(&rig, "vdev_list"), devices);

    send_serials(&rig, HELD, HELD);
    rig_command(&rig, "vdev_replace a b");
    send_serials(&rig, 2 * HELD, HELD);
    assert_drains(&rig, "aab");
    free(wiring);
    free(devices);
    hosting_destroy(&rig);
}

TEST(removing_a_port_drops_its_frames_and_keeps_the_wiring) {
    struct rig rig = with_queued_frames();
    rig_command(&rig, "port_remove 2");
    send_serials(&rig, 0, 1);
    const struct vdev *vdev = vdev_find(rig.sw, "a");
    assert_int_equal(stats_drops(&vdev->stats, "port_removed"), HELD - 1);
    assert_int_equal(vdev->ports[8].stats.drops, HELD - 1);
    assert_int_equal(stats_drops(&vdev->stats, "no_such_port"), 1);
    assert_contains(rig_command(&rig, "vdev_wiring"), "vdev_attach a 8 2\n");
    hosting_destroy(&rig);
}

TEST(bad_input_is_named_and_changes_nothing) {
    static const char *const cases[][2] = {
        {"vdev zebra show_stats", "zebra"},
        {"vdev_link a 1 zebra 1", "zebra"},
        {"vdev_attach a 7 3", "port 7 of a is already on physical port 1"},
        {"vdev_attach b 1 1", "physical port 1 is already attached to port 7 of a"},
        {"vdev_link b 1 a 8", "port 8 of a is already linked to port 7 of b"},
        {"vdev_link b 1 b 1", "two different ports"},
        {"vdev_attach b 511 3", "drop port"},
        {"vdev_attach b 1 511", "drop port"},
        {"vdev_steer b 1 511 1", "drop port"},
        {"vdev_attach b 512 3", "virtual port"},
        {"vdev_detach a 8", "vdev_unlink frees it"},
        {"vdev_unlink a 7", "vdev_detach frees it"},
        {"vdev_detach a 1", "not wired"},
        {"vdev_steer b 1 1 1 colour=red", "'colour=red' is not"},
        {"vdev_steer b 1 1 1 vlan=4096", "vlan"},
        {"vdev_steer b 1 1 1 vlan=", "vlan"},
        {"vdev_steer b 1 1 1 src_ip=10.0.0.0/33", "src_ip"},
        {"vdev_steer b 1 1 1 type=1 type=2", "type is given twice"},
        {"vdev_steer b 1 1 1 vlan=none untag", "untag needs one VLAN"},
        {"vdev_steer b 1 1 5 vlan=9", "physical port 1 already has this rule, for port 2 of b"},
        {"vdev_steer b 2 1 1 vlan=8 untag", "port 2 of b is already on physical port 1, with VLAN 9"},
        {"vdev_replace a a", "cannot replace itself"},
        {"vdev_replace a b", "b is wired"},
    };
    struct rig rig = hosting_create("ab");
    rig_command(&rig, "vdev_attach a 7 1\nvdev_link a 8 b 7\nvdev_steer b 2 1 5 vlan=9 untag");
    char *wiring = xstrdup(rig_command(&rig, "vdev_wiring"));
    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        assert_contains(hosting_refusal(&rig, cases[i][0]), cases[i][1]);
        assert_string_equal(rig_command(&rig, "vdev_wiring"), wiring);
    }
    free(wiring);
    hosting_destroy(&rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_replacement_loses_reorders_and_splits_no_frame),
        cmocka_unit_test(a_successor_brings_its_queued_frames_into_the_books),
        cmocka_unit_test(a_destroyed_devices_frames_still_leave),
        cmocka_unit_test(a_switch_can_stop_while_retired_devices_have_frames),
        cmocka_unit_test(a_batch_switches_the_whole_wiring_at_its_commit),
        cmocka_unit_test(a_failed_or_aborted_batch_restores_devices_and_wiring),
        cmocka_unit_test(removing_a_port_drops_its_frames_and_keeps_the_wiring),
        cmocka_unit_test(bad_input_is_named_and_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
