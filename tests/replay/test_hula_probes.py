"""Probes in the hula pipeline: out, back, at scale, and malformed."""
import pytest

from support.frames import aged, probe, udp


@pytest.fixture
def destination(start):
    """The ToR 10.0.2.0, which knows no path from 10.0.1.0 yet."""
    switch = start()
    switch.command("table_add hula_fwd hula_dst 10.0.2.0 10.0.1.0 => 5",
                   "register_write srcindex_qdepth_reg 5 256")
    return switch


def best_path(switch):
    return switch.register("srcindex_digest_reg", 5), switch.register("srcindex_qdepth_reg", 5)


def test_a_probe_in_transit_pops_a_hop_and_keeps_the_deepest_queue(switch):
    assert switch.exchange(1, probe([3, 2, 1], qdepth=9)) == [(3, probe([2, 1], qdepth=9, ttl=63))]


def test_a_better_path_is_recorded_and_answered(destination):
    answer = probe([1, 1], returning=True, qdepth=7, digest=11, ttl=63)
    assert destination.exchange(3, probe([1, 1], qdepth=7, digest=11)) == [(3, answer)]
    assert best_path(destination) == (11, 7)


def test_the_best_path_can_worsen_and_then_be_replaced(destination):
    destination.exchange(2, probe([1, 1], qdepth=0, digest=11))
    assert destination.exchange(3, probe([1, 1], qdepth=5, digest=22)) == []
    assert best_path(destination) == (11, 0)
    assert destination.exchange(2, probe([1, 1], qdepth=40, digest=11)) == []
    assert best_path(destination) == (11, 40)
    assert destination.egress_port(3, probe([1, 1], qdepth=5, digest=22)) == 3
    assert best_path(destination) == (22, 5)


def test_an_answer_sets_the_next_hop_and_ends_at_its_source(switch):
    switch.command("table_add hula_bwd hula_set_nhop 10.0.2.0/24 => 2",
                   "table_add hula_src drop 10.0.1.0 =>")
    assert switch.exchange(3, probe([1], returning=True)) == []
    assert switch.egress_port(1, udp(dst="10.0.2.2")) == 3


def test_1024_tors_fit(start):
    switch = start()
    tors = [f"10.{index >> 8}.{index & 255}.0" for index in range(1024)]
    for index, tor in enumerate(tors):
        switch.command(f"table_add hula_fwd hula_dst {tors[0]} {tor} => {index}",
                       f"table_add hula_bwd hula_set_nhop {tor}/24 => {index}",
                       f"table_add hula_nhop hula_get_nhop {tor}/24 => {index}",
                       f"register_write srcindex_qdepth_reg {index} 256")

    assert switch.egress_port(2, probe([1, 1], src=tors[-1], dst=tors[0], digest=77)) == 2
    assert switch.register("srcindex_digest_reg", 1023) == 77
    switch.exchange(3, probe([1, 1], src=tors[0], dst=tors[-1], returning=True))
    frame = udp(dst="10.3.255.7")
    assert switch.exchange(1, frame) == [(3, aged(frame))]


def test_a_probe_whose_ttl_runs_out_is_dropped(switch):
    assert {switch.drop_reason(1, probe([2, 1], ttl=ttl)) for ttl in (0, 1)} == {"ttl_expired"}


def test_a_route_may_have_nine_hops_but_not_ten(switch):
    assert switch.exchange(1, probe([2] * 9)) == [(2, probe([2] * 8, ttl=63))]
    assert switch.drop_reason(1, probe([2] * 10)) == "route_too_long"


def test_a_probe_that_is_cut_short_is_dropped(switch):
    whole = probe([2, 2, 1, 1])
    assert {switch.drop_reason(1, whole[:length]) for length in range(14, len(whole))} == {"truncated"}


def test_a_route_through_a_missing_port_is_dropped(switch):
    assert switch.drop_reason(1, probe([7, 1])) == "no_such_port"
