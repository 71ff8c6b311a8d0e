"""The elcp pipeline, frame by frame, with one range that the tests move between two servers."""
import pytest

from support.frames import tcp, udp
from support.rewriting import KINDS, REPLY, REQUEST, arp, framed, icmp_error

CLIENT, VIRTUAL, SERVERS = "10.9.0.1", "10.0.0.100", {2: "10.0.0.2", 3: "10.0.0.3"}
CLIENT_MAC, VIRTUAL_MAC = 1, 100  # A server's MAC address is its port's number.
every_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)


@pytest.fixture
def switch(start):
    rig = start("elcp")
    rig.command(f"table_add filter balance 0&&&0 {VIRTUAL}&&&255.255.255.255 => {VIRTUAL_MAC} 1",
                *(f"table_add filter reply_as {server}&&&255.255.255.255 0&&&0 => {VIRTUAL_MAC} {VIRTUAL} 2"
                  for server in SERVERS.values()),
                *(f"table_add dmac forward {port} => {port}" for port in rig.taps),
                "table_add elcp1 set_range 10.0.0.0&&&255.0.0.0 => 0 10.255.255.255 1",
                "table_add compare1 inside 0&&&0 0&&&0 => 1",
                f"table_add range_ids to_server 0 => 2 {SERVERS[2]}")
    return rig


def move_range(switch):
    switch.command(f"table_modify range_ids to_server 0 => 3 {SERVERS[3]}")


def assert_reaches(switch, kind, server, sport=1000):
    sent = [framed(frame, CLIENT_MAC, VIRTUAL_MAC)
            for frame in kind(sport=sport, dport=80, src=CLIENT, dst=VIRTUAL)]
    assert switch.exchange(1, *sent) == [(server, framed(frame, CLIENT_MAC, server)) for frame in
                                         kind(sport=sport, dport=80, src=CLIENT, dst=SERVERS[server])]


def assert_reply_is_from(switch, kind, address, mac):
    reply = dict(sport=80, dport=1000, dst=CLIENT, is_reply=True)
    sent = [framed(frame, 2, CLIENT_MAC) for frame in kind(src=SERVERS[2], **reply)]
    assert switch.exchange(2, *sent) == [(1, framed(frame, mac, CLIENT_MAC))
                                         for frame in kind(src=address, **reply)]


@every_kind
def test_an_open_connection_keeps_its_server_and_a_new_one_follows_the_range(switch, kind):
    assert_reaches(switch, kind, 2)
    move_range(switch)
    assert_reaches(switch, kind, 2)
    assert_reply_is_from(switch, kind, VIRTUAL, VIRTUAL_MAC)
    assert_reaches(switch, kind, 3, sport=1001)


def test_with_connections_off_everything_follows_the_range(switch):
    switch.command("setting_set connection_time 0")
    assert_reaches(switch, KINDS["tcp"], 2)
    assert_reply_is_from(switch, KINDS["tcp"], VIRTUAL, VIRTUAL_MAC)
    move_range(switch)
    assert_reaches(switch, KINDS["tcp"], 3)
    assert switch.command("table_num_entries connections").strip() == "0"


@every_kind
def test_a_server_asked_by_its_own_address_answers_from_it(switch, kind):
    sent = [framed(frame, CLIENT_MAC, 2) for frame in kind(sport=1000, dport=80, src=CLIENT, dst=SERVERS[2])]
    assert switch.exchange(1, *sent) == [(2, frame) for frame in sent]
    assert_reply_is_from(switch, kind, SERVERS[2], 2)


def test_a_routers_error_reaches_the_server_of_the_connection_that_it_quotes(switch):
    def error(server, mac):
        quoted = tcp(80, 1000, src=server, dst=CLIENT)
        return framed(icmp_error(quoted, src="192.0.2.1", dst=server), CLIENT_MAC, mac)
    assert_reaches(switch, KINDS["tcp"], 2)
    move_range(switch)
    assert switch.exchange(1, error(VIRTUAL, VIRTUAL_MAC)) == [(2, error(SERVERS[2], 2))]


def test_a_servers_error_speaks_of_the_virtual_address(switch):
    def error(server, mac):
        return framed(icmp_error(udp(src=CLIENT, dst=server), src=server, dst=CLIENT), mac, CLIENT_MAC)
    assert switch.exchange(2, error(SERVERS[2], 2)) == [(1, error(VIRTUAL, VIRTUAL_MAC))]


def test_a_wrong_checksum_stays_wrong(switch):
    def damaged(address, mac):
        return framed(udp(src=CLIENT, dst=address)[:-1] + b"!", CLIENT_MAC, mac)
    assert switch.exchange(1, damaged(VIRTUAL, VIRTUAL_MAC)) == [(2, damaged(SERVERS[2], 2))]


def test_arp_is_answered_for_the_virtual_address_alone(switch):
    assert switch.exchange(1, arp(REQUEST, CLIENT_MAC, CLIENT, VIRTUAL)) == [
        (1, arp(REPLY, VIRTUAL_MAC, VIRTUAL, CLIENT, CLIENT_MAC))]
    other = arp(REQUEST, CLIENT_MAC, CLIENT, SERVERS[2])
    assert switch.exchange(1, other) == [(2, other), (3, other)]


def test_a_source_outside_every_range_is_dropped_by_name(switch):
    assert switch.drop_reason(1, udp(src="11.0.0.1", dst=VIRTUAL)) == "no_range"


def test_every_truncation_is_accounted_for(switch):
    whole = framed(icmp_error(tcp(src=VIRTUAL, dst=CLIENT), src=CLIENT, dst=VIRTUAL), CLIENT_MAC, VIRTUAL_MAC)
    cuts = [whole[:length] for length in range(14, len(whole))]
    assert len(switch.exchange(1, *cuts)) == len(cuts) - 20
    assert switch.stats().drops["truncated"] == 20
