"""Reads where one switch would send a new flow. A program is known by its tables and registers, so that
HULA counts whether it is compiled in, compiled from P4 or a student's own."""

import re
from collections.abc import Callable
from ipaddress import IPv4Address
from typing import NamedTuple

from hula.client import Client

Ports = dict[str, list[int]]
"""By destination address. The list is empty where the switch has no route."""


class NextHops(NamedTuple):
    scheme: str  # "hula", "hula_paper" or "ecmp"
    ports: Ports


class _Call(NamedTuple):
    action: str  # "member" or "group" in an indirect table
    argument: int


_NO_CALL = _Call("", 0)
_CALL = r"Action entry: (?:\S*\.)?(\w+) - ?(\w*)"


def read_next_hops(client: Client, addresses: list[str]) -> NextHops | None:
    """None if the program has no notion of a path."""
    listings = client.run_many(f"show_names {kind}" for kind in ("table", "register", "profile"))
    names = {name.rpartition(".")[2] for listing in listings for name in listing.split()}
    for scheme, (needed, read) in _SCHEMES.items():
        if names >= needed:
            return NextHops(scheme, read(client, addresses))
    return None


def _look_up(client: Client, table: str, addresses: list[str]) -> dict[str, _Call]:
    """What a table with one prefix key does for each address."""
    entries: dict[int, dict[int, _Call]] = {}
    pattern = rf"^\* .*: (?:LPM|EXACT) +(\w+)(?:/(\d+))?\n(?:{_CALL}|Index: (\w+)\((\d+)\))"
    dump = client.run(f"table_dump {table}")
    for value, length, action, argument, kind, handle in re.findall(pattern, dump, re.M):
        call = _Call(action, int(argument or "0", 16)) if action else _Call(kind, int(handle))
        free_bits = max(0, 32 - int(length or 32))
        entries.setdefault(free_bits, {})[int(value, 16) >> free_bits] = call

    def longest_match(address: int) -> _Call:
        return next((calls[address >> free_bits] for free_bits, calls in sorted(entries.items())
                     if address >> free_bits in calls), _NO_CALL)

    return {address: longest_match(int(IPv4Address(address))) for address in addresses}


def _through_register(client: Client, calls: dict[str, _Call], action: str, register: str) -> Ports:
    """`action` takes an index into `register`, where port 0 means that no probe has come."""
    indexes = {address: call.argument for address, call in calls.items() if call.action == action}
    replies = client.run_many(f"register_read {register} {index}" for index in indexes.values())
    ports = {address: int(reply.rpartition("=")[2]) for address, reply in zip(indexes, replies)}
    return {address: [ports[address]] if ports.get(address) else [] for address in calls}


def _hula(client: Client, addresses: list[str]) -> Ports:
    return _through_register(client, _look_up(client, "hula_nhop", addresses), "hula_get_nhop",
                             "dstindex_nhop_reg")


def _hula_paper(client: Client, addresses: list[str]) -> Ports:
    return _through_register(client, _look_up(client, "routes", addresses), "to_tor", "best_hop")


def _ecmp(client: Client, addresses: list[str]) -> Ports:
    dump, down = client.run("act_prof_dump next_hops"), read_ports_down(client)
    ports = {_Call("member", int(member)): [int(port, 16)]
             for member, action, port in re.findall(rf"Dumping member (\d+)\n{_CALL}", dump)
             if action == "to_port"}
    for group, members in re.findall(r"Dumping group (\d+)\nMembers: \[(.*)\]", dump):
        all_ports = [port for member in re.findall(r"\d+", members)
                     for port in ports.get(_Call("member", int(member)), [])]
        ports[_Call("group", int(group))] = [port for port in all_ports if port not in down] or all_ports
    return {address: ports.get(call, []) for address, call in _look_up(client, "routes", addresses).items()}


_SCHEMES: dict[str, tuple[set[str], Callable[[Client, list[str]], Ports]]] = {
    "hula": ({"hula_nhop", "dstindex_nhop_reg"}, _hula),
    "hula_paper": ({"routes", "best_hop"}, _hula_paper),
    "ecmp": ({"routes", "next_hops"}, _ecmp),
}


def read_ports_down(client: Client) -> set[int]:
    return set(map(int, re.findall(r"^ *(\d+) .* DOWN\b", client.run("show_ports"), re.M)))
