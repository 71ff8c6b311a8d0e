"""What the runner writes down about Mininet's nodes, for hula.live.description to read."""

from collections.abc import Iterable
from typing import Any

from hula import paths


def record_nodes(switches: Iterable[Any], hosts: Iterable[Any]) -> dict[str, Any]:
    return {**{host.name: {"pid": host.pid, "ip": host.IP(), "ports": _ports(host), "via": _via(host)}
               for host in hosts},
            **{switch.name: {"program": switch.program, "control": str(paths.control_socket(switch.name)),
                             "ports": _ports(switch), "via": _via(switch)} for switch in switches}}


def far_end(intf: Any) -> Any:
    return intf.link.intf2 if intf.link.intf1 is intf else intf.link.intf1


def _via(node: Any) -> list[str]:
    """The words that run a command on the node's server: none, unless the network spans machines."""
    return getattr(node, "via", [])


def _ports(node: Any) -> list[dict[str, Any]]:
    return [{"number": number, "interface": intf.name,
             "peer": [(far := far_end(intf)).node.name, far.node.ports[far]],
             "bits_per_second": getattr(intf.link, "bits_per_second", 0),
             "delay_us": getattr(intf.link, "delay_us", 0)}
            for number, intf in sorted(node.intfs.items()) if intf.link]
