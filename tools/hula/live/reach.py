"""The one place that knows how to get at a running network's switches and hosts."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from hula.client import Client
from hula.errors import HulaError
from hula.live.description import Host, Network, Switch

_ANSWER_SECONDS = 5
_AT_ONCE = 8

Answer = TypeVar("Answer")


def connect(switch: Switch) -> Client:
    """Raises HulaError if the switch is dead."""
    return Client(Path(switch.control), timeout=_ANSWER_SECONDS)


def on_host(host: Host) -> list[str]:
    """The words that, put before a command, run it in the host's network namespace."""
    return [*host.via, "nsenter", f"--net=/proc/{host.pid}/ns/net"]


def ask_all(network: Network, ask: Callable[[Switch, Client], Answer]) -> dict[str, Answer]:
    """Each switch's answer, by name. A switch that is dead or does not answer is left out."""
    def ask_one(switch: Switch) -> dict[str, Answer]:
        with suppress(HulaError), connect(switch) as client:
            return {switch.name: ask(switch, client)}
        return {}

    with ThreadPoolExecutor(_AT_ONCE) as threads:
        return {name: answer for answers in threads.map(ask_one, network.switches.values())
                for name, answer in answers.items()}
