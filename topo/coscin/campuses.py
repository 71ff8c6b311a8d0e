"""Gives the nodes of p4app.json their parts in the campuses of coscin.conf."""

from ipaddress import IPv4Address, IPv4Network
from pathlib import Path
from typing import Any, NamedTuple

from hula.errors import HulaError

CONFIGURATION = Path(__file__).with_name("coscin.conf")
TRANSFER = Path(__file__).with_name("transfer.py")
PATH_MBIT = 20


class Campus(NamedTuple):
    name: str
    subnet: IPv4Network
    virtual: dict[int, IPv4Network]  # by path, from 1
    agent_address: IPv4Address
    agent: Any
    router: Any
    hosts: list[Any]

    def virtual_address(self, host: Any, path: int) -> str:
        return str(self.virtual[path][int(IPv4Address(host.IP())) & int(self.subnet.hostmask)])


def _lines(keyword: str) -> list[list[str]]:
    lines = (line.partition("#")[0].split() for line in CONFIGURATION.read_text().splitlines())
    return [words[1:] for words in lines if words[:1] == [keyword]]


def campus_names() -> list[str]:
    """Safe on a file that no controller has checked yet."""
    names = [words[0] for words in _lines("campus") if words]
    if len(names) != 2:
        raise HulaError(f"{CONFIGURATION} needs two campus lines, and has {len(names)}")
    return names


def read_campuses(net: Any) -> list[Campus]:
    """The router is on a switch's last port. The controllers have checked the file."""
    campuses = []
    for side, (name, subnet, agent_address, agent_port) in enumerate(_lines("campus")):
        switch = net.switches[side]
        nodes = {port: intf.link.intf1.node for port, intf in sorted(switch.intfs.items()) if intf.link}
        router = nodes.pop(max(nodes))
        if int(agent_port) not in nodes:
            raise HulaError(f"{CONFIGURATION}: {switch} has no host for the agent on port {agent_port}")
        agent = nodes.pop(int(agent_port))
        virtual = {path: IPv4Network(pair[side]) for path, pair in enumerate(_lines("path"), 1)}
        campuses.append(Campus(name, IPv4Network(subnet), virtual, IPv4Address(agent_address), agent, router,
                               list(nodes.values())))
    return campuses
