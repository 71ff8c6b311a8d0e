"""The things that can forward between ports 1 and 2. Each runs for the length of a `with` block."""
import contextlib
from pathlib import Path
from typing import Callable, ContextManager, Iterator

from hula_testbed.hosts import host_mac, hula_routes, port_interface
from hula_testbed.switch import Switch, built
from hula_testbed.system import PROJECT, running, wait_until

PORTS = (1, 2)

Contender = Callable[[], ContextManager[None]]


@contextlib.contextmanager
def hula_switch() -> Iterator[None]:
    with contextlib.closing(Switch("hula", PORTS)) as switch:
        switch.command(*hula_routes(PORTS), *(f"table_add dmac set_dmac {n} => {host_mac(n)}" for n in PORTS))
        yield


@contextlib.contextmanager
def loaded_router() -> Iterator[None]:
    with contextlib.closing(Switch(str(PROJECT / "tests/replay/programs/router.json"), PORTS)) as switch:
        for member, port in enumerate(PORTS):
            switch.command(f"act_prof_create_member uplinks send {port} {host_mac(port)}",
                           f"table_indirect_add next_hops {port} => {member}",
                           f"table_add routes via 10.0.{port}.0/24 => {port}")
        yield


def _bound_packet_sockets() -> int:
    rows = Path("/proc/thread-self/net/packet").read_text().splitlines()[1:]
    return sum(row.split()[4] != "0" for row in rows)  # The fifth column is the interface's index.


@contextlib.contextmanager
def bare_forwarder() -> Iterator[None]:
    with running(built("bench_forwarder"), *map(port_interface, PORTS)):
        wait_until(lambda: _bound_packet_sockets() == len(PORTS), "the bare forwarder to open its ports")
        yield
