"""Links between two servers: Mininet's tunnels, shaped by the switches like any other link."""

import subprocess
from typing import Any

from mininet.examples.cluster import RemoteGRELink, RemoteSSHLink

from hula.cluster import ssh
from hula.errors import HulaError
from hula.link import HulaLink

GRE_MTU = 1450  # Mininet's


class _Origin:
    """A switch as Mininet's SSH link sees it, with `rpopen` starting the tunnel to `target`."""

    def __init__(self, switch: Any, target: Any) -> None:
        self._switch = switch
        self._target = target

    def __getattr__(self, name: str) -> Any:
        return getattr(self._switch, name)

    def rpopen(self, command: list[str], **_: Any) -> "subprocess.Popen[bytes]":
        """Mininet's command has no port, and would hold one of a connection's ten sessions for ever."""
        *start, _destination, greeting = command
        words = [*start, "-f", "-o", "ExitOnForwardFailure=yes",
                 *self._target.machine.facts.from_another_server(), greeting]
        self.session = subprocess.Popen(self._switch.machine.command(words, as_root=False),
                                        stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                        stderr=subprocess.STDOUT, env=self.run.environment(),
                                        start_new_session=True)
        return self.session


class SshLink(HulaLink, RemoteSSHLink):
    """The server that comes first logs in to the other."""

    def makeIntfPair(self, name1: str, name2: str, mac1: str, mac2: str,  # type: ignore[override]
                     node1: Any, node2: Any, **_: Any) -> None:
        if node1.machine.number > node2.machine.number:
            return self.makeIntfPair(name2, name1, mac2, mac1, node2, node1)
        try:
            with self.makeTunnel(_Origin(node1, node2), node2, name1, name2, mac1, mac2) as session:
                session.terminate()  # The tunnel stays, in the background on the server.
        except Exception as error:  # Mininet raises nothing more specific.
            said = ssh.last_line(str(error)).removeprefix("result was: ")
            raise HulaError(f"no SSH link from {node1.server} to {node2.server}: {said}\n"
                            f"sshd on {node2.server} needs `PermitTunnel yes`, and both need "
                            "/dev/net/tun") from None


class GreLink(HulaLink, RemoteGRELink):
    def makeIntfPair(self, name1: str, name2: str, mac1: str, mac2: str,  # type: ignore[override]
                     node1: Any, node2: Any, **_: Any) -> None:
        try:
            self.makeTunnel(node1, node2, name1, name2, mac1, mac2)
        except Exception as error:
            raise HulaError(f"no GRE link from {node1.server} to {node2.server}: "
                            f"{ssh.last_line(str(error))}") from None
