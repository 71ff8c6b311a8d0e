/* hula's flowlets, quiet best path and path timeout, each on and off. */
#include <string.h>

#include "hula/bytes.h"
#include "hula/protocols.h"
#include "support/flows.h"
#include "support/unit.h"

extern const struct hula_pipeline hula_pipeline;

enum { PROBE_AND_HOP_SIZE = 8, PATH_A = 0xa, PATH_B = 0xb };

static struct rig switch_with(const char *settings) {
    struct rig rig = rig_create(&hula_pipeline);
    rig_command(&rig,
                "table_add hula_nhop hula_get_nhop 10.0.0.0/16 => 1\nregister_write dstindex_nhop_reg 1 2\n"
                "table_add hula_fwd hula_dst 10.0.2.1 10.0.1.1 => 0\n"
                "register_write srcindex_qdepth_reg 0 256");
    rig_command(&rig, settings);
    return rig;
}

static unsigned hop_at(struct rig *rig, uint64_t ms, unsigned tor, unsigned flow) {
    rig_run_until(rig, ms * NS_PER_MS);
    return flow_exits(rig, 1, flow_frame(tor, flow));
}

static bool is_returned_at(struct rig *rig, uint64_t ms, uint32_t path, uint16_t depth) {
    struct flow_frame frame = flow_frame(2, 0);
    uint8_t *probe = frame.data + HULA_ETH_SIZE;
    memmove(probe + PROBE_AND_HOP_SIZE, probe, HULA_IPV4_SIZE + HULA_UDP_SIZE);
    hula_store16(frame.data + HULA_ETH_TYPE, 0x2345);
    hula_store16(probe, depth);
    hula_store32(probe + 2, path);
    hula_store16(probe + 6, 0x8001);
    rig_run_until(rig, ms * NS_PER_MS);
    return flow_exits(rig, 3, frame) == 3;
}

TEST(a_flow_moves_after_a_gap_only_if_there_is_one_set) {
    for (unsigned is_on = 0; is_on <= 1; is_on++) {
        struct rig rig = switch_with(is_on ? "setting_set flowlet_gap 10ms" : "");
        assert_int_equal(hop_at(&rig, 0, 2, 1), 2);
        rig_command(&rig, "register_write dstindex_nhop_reg 1 3");
        assert_int_equal(hop_at(&rig, 10, 2, 1), 2);
        assert_int_equal(hop_at(&rig, 20, 2, 1), 2);
        assert_int_equal(hop_at(&rig, 31, 2, 1), is_on ? 3 : 2);
        rig_destroy(&rig);
    }
}

static uint16_t slot_of(unsigned tor, unsigned flow) {
    return hula_crc16(flow_frame(tor, flow).data + HULA_ETH_SIZE + HULA_IPV4_SRC, 10);
}

TEST(an_idle_slot_ages_out_and_a_spilled_flow_stays_put) {
    unsigned rival = 0;
    while (slot_of(3, rival) != slot_of(2, 1))
        rival++;
    struct rig rig = switch_with("setting_set flowlet_gap 10ms");
    hop_at(&rig, 0, 2, 1);
    rig_command(&rig, "register_write dstindex_nhop_reg 1 3");
    assert_int_equal(hop_at(&rig, 8, 3, rival), 3);
    rig_command(&rig, "register_write dstindex_nhop_reg 1 4");
    assert_int_equal(hop_at(&rig, 16, 3, rival), 3);
    assert_int_equal(hop_at(&rig, 30, 3, rival), 4);
    assert_non_null(strstr(flow_command(&rig, "register_read flow_port_reg %u", slot_of(2, 1)), "= 4"));
    rig_destroy(&rig);
}

TEST(a_better_depth_on_the_best_path_is_returned_unless_it_is_quiet) {
    for (unsigned is_on = 0; is_on <= 1; is_on++) {
        struct rig rig = switch_with(is_on ? "setting_set quiet_best_path 1" : "");
        assert_true(is_returned_at(&rig, 0, PATH_A, 9));
        assert_int_equal(is_returned_at(&rig, 1, PATH_A, 5), !is_on);
        assert_false(is_returned_at(&rig, 2, PATH_B, 7));
        assert_true(is_returned_at(&rig, 3, PATH_B, 4));
        rig_destroy(&rig);
    }
}

TEST(a_quiet_best_path_makes_up_for_a_lost_return) {
    struct rig rig = switch_with("setting_set quiet_best_path 1\nsetting_set return_interval 100ms");
    for (uint64_t ms = 0; ms <= 300; ms += 10) {
        assert_int_equal(is_returned_at(&rig, ms, PATH_A, 0), ms % 100 == 0);
        assert_false(is_returned_at(&rig, ms, PATH_B, 0));
    }
    rig_destroy(&rig);
}

TEST(a_silent_best_path_is_replaced_only_if_there_is_a_timeout) {
    for (unsigned is_on = 0; is_on <= 1; is_on++) {
        struct rig rig = switch_with(is_on ? "setting_set path_timeout 50ms" : "");
        assert_true(is_returned_at(&rig, 0, PATH_A, 0));
        assert_false(is_returned_at(&rig, 40, PATH_A, 0));
        assert_false(is_returned_at(&rig, 90, PATH_B, 9));
        assert_int_equal(is_returned_at(&rig, 91, PATH_B, 9), is_on);
        assert_false(is_returned_at(&rig, 92, PATH_A, 20));
        rig_destroy(&rig);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_flow_moves_after_a_gap_only_if_there_is_one_set),
        cmocka_unit_test(an_idle_slot_ages_out_and_a_spilled_flow_stays_put),
        cmocka_unit_test(a_better_depth_on_the_best_path_is_returned_unless_it_is_quiet),
        cmocka_unit_test(a_quiet_best_path_makes_up_for_a_lost_return),
        cmocka_unit_test(a_silent_best_path_is_replaced_only_if_there_is_a_timeout),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
