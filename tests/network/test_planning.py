"""Manifests, probe routes and the client, none of which needs a network."""
import socket
from pathlib import Path

import pytest

from hula import frames
from hula.client import Client, CommandError
from hula.errors import HulaError
from hula.fabric.plan import wiring_of
from hula.manifest import find_manifest, load_manifest
from hula.probes import plan_probes
from networks import hula_net, write_manifest


def test_host_links_come_first_in_name_order():
    manifest = load_manifest(write_manifest([["s1", "s3"], ["s1", "h2"], ["s2", "s1"], ["h10", "s1"]]))
    assert [(port["number"], port["peer"]) for port in wiring_of(manifest.links)["s1"]] == [
        (1, "h10"), (2, "h2"), (3, "s3"), (4, "s2")]


@pytest.mark.parametrize("extra, delay_us, bits", [
    ([], 0, 0), (["0", 1], 0, 10**6), ([5], 5000, 0), (["2.5"], 2500, 0), (["50us", 0.5], 50, 500_000),
    (["1s", None], 10**6, 0), ([None, "10"], 0, 10**7)])
def test_delays_and_rates(extra, delay_us, bits):
    [link] = load_manifest(write_manifest([["s1", "s2", *extra]])).links
    assert (link.delay_us, link.bits_per_second) == (delay_us, bits)


@pytest.mark.parametrize("links, target, cause", [
    ([], {}, "empty"),
    ([["s1"]], {}, "a link is"),
    ([["s1", "s1"]], {}, "both ends"),
    ([["h1", "h2"]], {}, "only to a switch"),
    ([["h1", "leaf; reboot"]], {}, "neither a host"),
    ([["h0", "s1"]], {}, "N is at least 1"),
    ([["h1", "s1"], ["h254", "s1"]], {}, "h1 and h254 would both be 10.0.1.1"),
    ([["h1", "s1"], ["s1", "h1"]], {}, "more than once"),
    ([["h1", "s1", "soon"]], {}, "not a delay"),
    ([["h1", "s1", 0, -1]], {}, "not a rate"),
    ([["h1", "s1"]], {"switches": {"s2": {}}}, "s2 is in"),
    ([["h1", "s1"]], {"switches": {"s1": {"entries": "gone.txt"}}}, "gone.txt, does not exist"),
    ([["h1", "s1"]], {"pcap_dump": "yes"}, "true or false")])
def test_a_bad_manifest_names_the_cause(links, target, cause):
    with pytest.raises(HulaError, match=f"p4app.json: .*{cause}"):
        load_manifest(write_manifest(links, **target))


def test_hula_net_refuses_bad_input_in_one_line():
    Path("broken.json").write_text('{\n"program": }')
    for network, cause in (("broken.json", "broken.json:2: not JSON"), ("absent", "hula, hyper4, "),
                           (write_manifest([["h1", "s1"]], "mine.p4"), "names no compiled-in pipeline")):
        done = hula_net(network)
        assert done.returncode == 1 and cause in done.stderr and done.stderr.count("\n") == 1


def test_the_tutorials_routes():
    probes = plan_probes(wiring_of(load_manifest(find_manifest("hula")).links))
    assert ["".join(map(str, probe.route)) for probe in probes] == (
        "2211 3211 2311 3311 2121 3121 2321 3321 2131 3131 2231 3231".split())
    assert probes[2][:3] == ("s1-eth1", "10.0.1.0", "10.0.3.0")


def test_a_longer_route_returns_by_the_same_switches():
    links = [["h1", "s1"], ["h2", "s2"], ["s5", "s9"], ["s4", "s5"], ["s5", "s2"], ["s1", "s4"]]
    wiring = wiring_of(load_manifest(write_manifest(links)).links)
    assert plan_probes(wiring)[0].route == [2, 1, 3, 2, 2, 1]


def test_a_probe_on_the_wire():
    by_s11, by_s22 = (frames.probe([port, 2, 1, 1], "10.0.1.0", "10.0.2.0") for port in (2, 3))
    assert by_s11[:4].hex() == "23450000" and by_s11[4:8] != by_s22[4:8]
    assert by_s11[8:].hex() == "00020002000180014500001c00010000401163d10a0001000a00020004d210e100080000"


def test_the_client_reads_each_kind_of_reply():
    with socket.socket(socket.AF_UNIX) as server:
        server.bind("control")
        server.listen()
        with Client(Path("control")) as client, server.accept()[0] as switch:
            switch.sendall(b"one\n..ok\n.ok\nno such table\n.error\n")
            switch.shutdown(socket.SHUT_WR)
            assert client.run("first") == "one\n.ok"
            with pytest.raises(CommandError, match="no such table"):
                client.run("second")
            with pytest.raises(HulaError, match="closed the connection"):
                client.run("third")
