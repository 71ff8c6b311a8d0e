"""What hosts and switches share: they belong to the run, and their interfaces are silent."""

from typing import Any

from mininet.node import Node

from hula.errors import HulaError
from hula.run import Run


class RunNode(Node):
    """A node whose processes end with the run. The first one removes a killed run's leftovers."""

    def __init__(self, name: str, **params: Any) -> None:
        self.run = Run.acquire()
        self._holds_run = True
        super().__init__(name, **params)

    def _popen(self, cmd: list[str], **params: Any) -> Any:
        params["env"] = {**self.run.environment(), **(params.get("env") or {})}
        return super()._popen(cmd, **params)

    def addIntf(self, intf: Any, *args: Any, **kwargs: Any) -> None:
        super().addIntf(intf, *args, **kwargs)
        # The interface is still down, so no router solicitation reaches a capture or a counter.
        if intf.link:
            self.cmd(f"echo 1 2>/dev/null >/proc/sys/net/ipv6/conf/{intf}/disable_ipv6")

    def terminate(self) -> None:
        super().terminate()
        if self._holds_run:
            self._holds_run = False
            self.run.release()


def run_silent(node: Any, command: str) -> None:
    """Run, on any Mininet node, a command that prints only when it fails."""
    if output := node.cmd(command).strip():
        raise HulaError(f"{node}: `{command}` failed: {output}")
