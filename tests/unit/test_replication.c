/* Multicast, flooding, mirroring and priority queues, set up by commands as a user would. */
#include "hula/state.h"
#include "support/rig.h"
#include "support/unit.h"

/* A frame says what the test pipeline is to do with it, and egress writes what it saw. */
enum { PORT, GROUP, PRIORITY, INGRESS_MIRROR, EGRESS_MIRROR, RID, MIRRORED, FRAME_SIZE = 125 };
enum { FLOOD = 255, DROP = 255 };

static void obey(struct hula_packet *packet) {
    packet->egress_spec = packet->data[PORT];
    packet->mcast_grp = packet->data[GROUP] == FLOOD ? HULA_FLOOD : packet->data[GROUP];
    packet->priority = packet->data[PRIORITY];
    hula_mirror(packet, packet->data[INGRESS_MIRROR]);
    if (packet->data[PORT] == DROP)
        hula_drop(packet, "asked_to");
}

static void stamp(struct hula_packet *packet) {
    packet->data[RID] = (uint8_t)packet->egress_rid;
    packet->data[MIRRORED] = hula_is_mirrored(packet);
    hula_mirror(packet, packet->data[EGRESS_MIRROR]);
}

static const struct hula_pipeline obedient = {
    .name = "obedient", HULA_LIST(ingress, hula_stage, obey), HULA_LIST(egress, hula_stage, stamp)};

#define SEND(rig, ...) rig_receive((rig), 1, (uint8_t[FRAME_SIZE]){__VA_ARGS__}, FRAME_SIZE)

static void assert_sent(const struct rig *rig, size_t one, size_t two, size_t three, size_t four) {
    size_t wanted[] = {0, one, two, three, four};
    for (unsigned port = 1; port <= RIG_PORTS; port++)
        assert_int_equal(rig->ports[port]->count, wanted[port]);
}

TEST(a_group_copies_to_each_port_and_lag_of_each_node) {
    struct rig rig = rig_create(&obedient);
    rig_command(&rig, "mc_mgrp_create 7\nmc_node_create 5 2 3\nmc_node_create 6 2 | 9\n"
                      "mc_set_lag_membership 9 1 4\nmc_node_associate 7 0\nmc_node_associate 7 1");
    SEND(&rig, [GROUP] = 7);
    assert_sent(&rig, 0, 2, 1, 1);
    assert_int_equal(rig.ports[2]->sent[0].data[RID], 5);
    assert_int_equal(rig.ports[2]->sent[1].data[RID], 6);

    rig_command(&rig, "mc_node_destroy 0\nmc_node_update 1 1");
    SEND(&rig, [GROUP] = 7);
    assert_sent(&rig, 1, 2, 1, 1);
    rig_destroy(&rig);
}

TEST(a_missing_or_empty_group_is_a_named_drop) {
    struct rig rig = rig_create(&obedient);
    rig_command(&rig, "mc_mgrp_create 7");
    SEND(&rig, [GROUP] = 7);
    SEND(&rig, [GROUP] = 8);
    assert_int_equal(stats_drops(&rig.sw->stats, "empty_group"), 1);
    assert_int_equal(stats_drops(&rig.sw->stats, "no_such_group"), 1);
    rig_destroy(&rig);
}

TEST(a_flood_skips_the_ingress_port_and_dead_ports) {
    struct rig rig = rig_create(&obedient);
    rig.ports[3]->port.is_up = false;
    SEND(&rig, [GROUP] = FLOOD);
    assert_sent(&rig, 0, 1, 0, 1);
    assert_int_equal(rig.sw->stats.dropped, 0);
    rig_destroy(&rig);
}

TEST(a_mirrored_copy_outlives_its_dropped_original) {
    struct rig rig = rig_create(&obedient);
    rig_command(&rig, "mirroring_add 1 4");
    SEND(&rig, [PORT] = DROP, [INGRESS_MIRROR] = 1);
    SEND(&rig, [PORT] = 2, [INGRESS_MIRROR] = 2);
    assert_sent(&rig, 0, 1, 0, 1);
    assert_true(rig.ports[4]->sent[0].data[MIRRORED]);
    assert_false(rig.ports[2]->sent[0].data[MIRRORED]);
    rig_destroy(&rig);
}

TEST(a_mirror_of_a_mirror_ends_in_a_named_drop) {
    struct rig rig = rig_create(&obedient);
    rig_command(&rig, "mirroring_add 1 4\nmirroring_add_mc 2 7\n"
                      "mc_mgrp_create 7\nmc_node_create 0 2 3\nmc_node_associate 7 0");
    SEND(&rig, [PORT] = 2, [EGRESS_MIRROR] = 1);
    assert_int_equal(stats_drops(&rig.sw->stats, "loop_limit"), 1);
    SEND(&rig, [PORT] = 2, [EGRESS_MIRROR] = 2);
    assert_int_not_equal(stats_drops(&rig.sw->stats, "too_many_copies"), 0);
    rig_destroy(&rig);
}

static size_t rounds;

static void recirculate(struct hula_packet *packet) {
    rounds++;
    packet_of(packet)->verdict = VERDICT_RESTART;
}

TEST(copies_that_each_go_round_share_one_limit) {
    const struct hula_pipeline looping = {
        .name = "looping", HULA_LIST(ingress, hula_stage, obey), .deparse = recirculate};
    struct rig rig = rig_create(&looping);
    rig_command(&rig, "mc_mgrp_create 7\nmc_node_create 0 2 3\nmc_node_associate 7 0");
    SEND(&rig, [GROUP] = 7);
    assert_in_range(rounds, SWITCH_MAX_COPIES, 20 * SWITCH_MAX_COPIES);
    assert_int_not_equal(stats_drops(&rig.sw->stats, "loop_limit"), 0);
    rig_destroy(&rig);
}

TEST(the_highest_priority_takes_the_link_first) {
    struct rig rig = rig_create(&obedient);
    rig_command(&rig, "set_port_bitrate 1M 2\nset_queue_depth 1 2 0");
    for (uint8_t i = 0; i < 8; i++)
        SEND(&rig, [PORT] = 2, [PRIORITY] = i % RIG_QUEUES);
    SEND(&rig, [PORT] = 2, [PRIORITY] = 0);
    SEND(&rig, [PORT] = 2, [PRIORITY] = RIG_QUEUES);
    rig_run_until(&rig, NS_PER_SECOND);
    const uint8_t order[] = {0, 3, 3, 2, 2, 1, 1, 0};
    assert_int_equal(rig.ports[2]->count, sizeof order);
    for (size_t i = 0; i < sizeof order; i++)
        assert_int_equal(rig.ports[2]->sent[i].data[PRIORITY], order[i]);
    assert_int_equal(stats_drops(&rig.sw->stats, "queue_full"), 1);
    assert_int_equal(stats_drops(&rig.sw->stats, "no_such_priority"), 1);
    rig_destroy(&rig);
}

TEST(a_queue_that_has_used_its_rate_lets_lower_ones_pass) {
    struct rig rig = rig_create(&obedient);
    rig_command(&rig, "set_queue_rate 1 2 3");
    SEND(&rig, [PORT] = 2, [PRIORITY] = 3);
    SEND(&rig, [PORT] = 2, [PRIORITY] = 3);
    SEND(&rig, [PORT] = 2, [PRIORITY] = 0);
    assert_int_equal(rig.ports[2]->count, 2);
    assert_int_equal(rig.ports[2]->sent[1].data[PRIORITY], 0);
    rig_destroy(&rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_group_copies_to_each_port_and_lag_of_each_node),
        cmocka_unit_test(a_missing_or_empty_group_is_a_named_drop),
        cmocka_unit_test(a_flood_skips_the_ingress_port_and_dead_ports),
        cmocka_unit_test(a_mirrored_copy_outlives_its_dropped_original),
        cmocka_unit_test(a_mirror_of_a_mirror_ends_in_a_named_drop),
        cmocka_unit_test(copies_that_each_go_round_share_one_limit),
        cmocka_unit_test(the_highest_priority_takes_the_link_first),
        cmocka_unit_test(a_queue_that_has_used_its_rate_lets_lower_ones_pass),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
