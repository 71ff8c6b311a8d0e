"""The source_routing pipeline."""
import pytest

from support.frames import source_routed, udp


@pytest.fixture
def switch(start):
    return start("source_routing")


def test_each_switch_pops_a_hop_and_the_last_restores_ipv4(switch):
    assert switch.exchange(1, source_routed([3, 2], udp())) == [(3, source_routed([2], udp(ttl=63)))]
    assert switch.exchange(1, source_routed([2], udp(ttl=63))) == [(2, udp(ttl=62))]


def test_a_route_may_turn_back(switch):
    assert switch.egress_port(1, source_routed([1], udp())) == 1


def test_a_hop_is_cut_to_the_nine_bits_of_egress_spec_as_in_p4(switch):
    assert switch.egress_port(1, source_routed([512 + 2], udp())) == 2


@pytest.mark.parametrize("frame, reason", [
    (udp(), "not_source_routed"),
    (source_routed([2] * 10, udp()), "route_too_long"),
    (source_routed([2, 2], udp())[:17], "truncated"),
    (source_routed([2], udp(ttl=1)), "ttl_expired"),
    (source_routed([4], udp()), "no_such_port"),
    (source_routed([511], udp()), "drop_port"),
], ids=["plain_ipv4", "ten_hops", "cut", "ttl", "missing_port", "drop_port"])
def test_drops_have_their_reason(switch, frame, reason):
    assert switch.drop_reason(1, frame) == reason
