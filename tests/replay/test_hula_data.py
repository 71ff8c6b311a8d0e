"""Data frames in the hula pipeline, above all where it corrects the tutorial's program."""
import pytest

from support.frames import H1, H2, H3, ICMP, aged, ethernet, flow_slot, fragments, ipv4, tcp, udp

ROUTER_ALERT = bytes.fromhex("94040000")


def move_best_path(switch, tor, port):
    switch.command(f"register_write dstindex_nhop_reg {tor} {port}")


def test_a_frame_follows_its_route_and_loses_one_from_its_ttl(switch):
    assert switch.exchange(1, udp(dst=H3, ttl=64)) == [(3, udp(dst=H3, ttl=63))]


def test_set_dmac_moves_the_old_destination_to_the_source(switch):
    switch.command("table_add dmac set_dmac 2 => 02:03:04:05:06:07")
    frame = udp()
    assert switch.exchange(1, frame) == [(2, bytes([2, 3, 4, 5, 6, 7]) + frame[:6] + aged(frame)[12:])]


def test_the_longest_prefix_wins(switch):
    switch.command("table_add hula_nhop hula_get_nhop 10.0.2.128/25 => 3",
                   "table_add hula_nhop hula_get_nhop 0.0.0.0/0 => 1")
    ports = [switch.egress_port(1, udp(dst=dst)) for dst in ("10.0.2.127", "10.0.2.128", "10.9.9.9")]
    assert ports == [2, 3, 1]


def test_other_protocols_are_dropped(switch):
    assert switch.drop_reason(1, ethernet(0x86dd, bytes(46))) == "not_ipv4"


def test_a_ttl_of_0_or_1_is_dropped_not_wrapped(switch):
    assert [switch.drop_reason(1, udp(ttl=ttl)) for ttl in (0, 1)] == ["ttl_expired"] * 2
    assert switch.exchange(1, udp(ttl=2)) == [(2, udp(ttl=1))]


@pytest.mark.parametrize("options", [ROUTER_ALERT, ROUTER_ALERT + b"\1" * 36], ids=["shortest", "longest"])
def test_ipv4_options_pass_with_a_correct_checksum(switch, options):
    assert switch.exchange(1, udp(options=options)) == [(2, udp(options=options, ttl=63))]
    assert switch.register("flow_port_reg", flow_slot(H1, H2, 1000)) == 2, "the port is after the options"


@pytest.mark.parametrize("build", [udp, tcp])
def test_an_old_flow_keeps_its_path_and_a_new_source_port_takes_the_new_one(switch, build):
    assert switch.egress_port(1, build(sport=1000)) == 2
    move_best_path(switch, tor=2, port=3)
    assert switch.egress_port(1, build(sport=1001)) == 3
    assert switch.egress_port(1, build(sport=1000)) == 2
    assert [switch.register("flow_port_reg", flow_slot(H1, H2, sport)) for sport in (1000, 1001)] == [2, 3]


def test_a_protocol_without_ports_is_one_flow(switch):
    assert switch.egress_port(1, ipv4(ICMP, b"\1" * 26)) == 2
    move_best_path(switch, tor=2, port=3)
    assert switch.egress_port(1, ipv4(ICMP, b"\2" * 26)) == 2


@pytest.mark.parametrize("build", [udp, tcp])
@pytest.mark.parametrize("order", [1, -1], ids=["in_order", "reversed"])
def test_the_fragments_of_a_datagram_take_one_path(switch, build, order):
    first, *rest = fragments(build(payload=bytes(range(200))), size=64)[::order]
    assert switch.exchange(1, first) == [(2, aged(first))]
    move_best_path(switch, tor=2, port=3)
    assert switch.exchange(1, *rest) == [(2, aged(piece)) for piece in rest]


def test_fragments_stay_together_when_their_flow_is_older_than_the_best_path(switch):
    switch.exchange(1, udp())
    move_best_path(switch, tor=2, port=3)
    pieces = fragments(udp(payload=bytes(range(200))), size=64)
    ports = [port for port, _ in switch.exchange(1, *pieces)]
    assert ports == [ports[0]] * len(pieces)


def colliding_port(slot, dst):
    """The source port that puts a flow from H1 to `dst` in `slot`. A CRC-16 has exactly one."""
    return next(sport for sport in range(1 << 16) if flow_slot(H1, dst, sport) == slot)


def test_two_flows_in_one_slot_each_reach_their_own_destination(switch):
    slot = flow_slot(H1, H2, 1000)
    to_h2, to_h3 = udp(sport=1000, dst=H2), udp(sport=colliding_port(slot, H3), dst=H3)
    assert [switch.egress_port(1, frame) for frame in (to_h2, to_h3) * 3] == [2, 3] * 3
    assert switch.register("flow_port_reg", slot) in (2, 3)


def test_a_flow_with_no_route_neither_borrows_nor_spoils_a_taken_slot(switch):
    lost = udp(sport=colliding_port(flow_slot(H1, H2, 1000), "10.0.9.9"), dst="10.0.9.9")
    assert switch.egress_port(1, udp()) == 2
    move_best_path(switch, tor=2, port=3)
    assert switch.drop_reason(1, lost) == "no_route"
    assert switch.egress_port(1, udp()) == 2


def test_a_flow_that_had_no_route_gets_through_once_there_is_one(switch):
    frame = udp(dst="10.0.9.9")
    assert switch.drop_reason(1, frame) == "no_route"
    switch.command("table_add hula_nhop hula_get_nhop 10.0.9.0/24 => 9")
    assert switch.drop_reason(1, frame) == "no_route", "no probe has come back yet"
    assert switch.register("flow_port_reg", flow_slot(H1, "10.0.9.9", 1000)) == 0
    move_best_path(switch, tor=9, port=3)
    assert switch.egress_port(1, frame) == 3


def test_resetting_flow_port_reg_lets_old_flows_move(switch):
    assert switch.egress_port(1, udp()) == 2
    move_best_path(switch, tor=2, port=3)
    switch.command("register_reset flow_port_reg")
    assert switch.egress_port(1, udp()) == 3


def test_a_frame_cut_inside_its_ipv4_header_is_dropped(switch):
    frame = udp(options=ROUTER_ALERT)
    assert {switch.drop_reason(1, frame[:length]) for length in range(14, 38)} == {"truncated"}
