/* ecmp: how evenly it spreads flows, and which of them a dead port moves. */
#include "hula/bytes.h"
#include "hula/protocols.h"
#include "support/commands.h"
#include "support/flows.h"

extern const struct hula_pipeline ecmp_pipeline;

enum { FLOWS = 4000, TOR = 2 };

static struct rig switch_with(unsigned ports, unsigned seed) {
    struct rig rig = rig_create(&ecmp_pipeline);
    flow_command(&rig, "setting_set hash_seed %u\nact_prof_create_group next_hops", seed);
    for (unsigned member = 0; member < ports; member++)
        flow_command(
            &rig, "act_prof_create_member next_hops to_port %u\nact_prof_add_member_to_group next_hops %u 0",
            member + 1, member);
    rig_command(&rig, "table_indirect_add_with_group routes 10.0.2.0/24 => 0");
    return rig;
}

static unsigned hop_of(struct rig *rig, unsigned flow) {
    return flow_exits(rig, 1, flow_frame(TOR, flow));
}

static void assert_near(unsigned count, unsigned share) {
    assert_in_range(count, share * 8 / 10, share * 12 / 10);
}

TEST(flows_spread_evenly_and_tiers_choose_independently) {
    struct rig lower = switch_with(4, 1), upper = switch_with(2, 2);
    unsigned paths[RIG_PORTS + 1][RIG_PORTS + 1] = {0};
    for (unsigned flow = 0; flow < FLOWS; flow++)
        paths[hop_of(&lower, flow)][hop_of(&upper, flow)]++;
    for (unsigned path = 0; path < 8; path++)
        assert_near(paths[1 + path / 2][1 + path % 2], FLOWS / 8);
    rig_destroy(&lower);
    rig_destroy(&upper);
}

TEST(only_the_flows_of_a_dead_port_move_and_they_come_back) {
    struct rig rig = switch_with(4, 1);
    unsigned moved[RIG_PORTS + 1] = {0};
    for (unsigned flow = 0; flow < FLOWS; flow++) {
        unsigned usual = hop_of(&rig, flow);
        rig.ports[4]->port.is_up = false;
        if (usual == 4)
            moved[hop_of(&rig, flow)]++;
        else
            assert_int_equal(hop_of(&rig, flow), usual);
        rig.ports[4]->port.is_up = true;
        assert_int_equal(hop_of(&rig, flow), usual);
    }
    for (unsigned port = 1; port <= 3; port++)
        assert_near(moved[port], FLOWS / 12);
    rig_destroy(&rig);
}

TEST(the_fragments_of_a_datagram_stay_together) {
    struct rig rig = switch_with(4, 1);
    unsigned first = 0;
    for (uint16_t part = 0; part < 50; part++) {
        struct flow_frame frame = flow_frame(TOR, part);
        hula_store16(frame.data + HULA_ETH_SIZE + HULA_IPV4_FRAGMENT,
                     (uint16_t)(part | (part < 49 ? HULA_IPV4_MORE_FRAGMENTS : 0)));
        unsigned hop = flow_exits(&rig, 1, frame);
        first = part ? first : hop;
        assert_true(hop && hop == first);
    }
    rig_destroy(&rig);
}

TEST(a_host_gets_its_address_and_the_rest_is_dropped_by_name) {
    struct rig rig = switch_with(1, 1);
    rig_command(&rig, "act_prof_create_member next_hops to_host 3 00:00:00:00:03:01\n"
                      "table_indirect_add routes 10.0.3.1/32 => 1");
    assert_int_equal(flow_exits(&rig, 1, flow_frame(3, 1)), 3);
    const uint8_t *sent = rig.ports[3]->sent[0].data;
    assert_int_equal(hula_load48(sent + HULA_ETH_DST), 0x301);
    assert_int_equal(sent[HULA_ETH_SIZE + HULA_IPV4_TTL], FLOW_TTL - 1);

    flow_exits(&rig, 1, flow_frame(4, 1));
    flow_exits(&rig, 1, flow_probe(1, 0));
    rig.ports[1]->port.is_up = false;
    hop_of(&rig, 1);
    const char *stats = rig_command(&rig, "show_stats");
    assert_contains(stats, "drop no_route 1");
    assert_contains(stats, "drop not_ipv4 1");
    assert_contains(stats, "drop port_down 1");
    rig_destroy(&rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(flows_spread_evenly_and_tiers_choose_independently),
        cmocka_unit_test(only_the_flows_of_a_dead_port_move_and_they_come_back),
        cmocka_unit_test(the_fragments_of_a_datagram_stay_together),
        cmocka_unit_test(a_host_gets_its_address_and_the_rest_is_dropped_by_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
