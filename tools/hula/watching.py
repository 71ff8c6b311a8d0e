"""Tells of a network's faults as they happen, whatever the main thread is waiting for."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from hula.errors import HulaError, warn
from hula.node import RunNode

_PERIOD_SECONDS = 0.5


def failures(net: Any) -> list[str]:
    """Why each switch or background program ended, if it did without being stopped."""
    return [*(f"{switch} ended: {why}" for switch in net.switches if (why := switch.failure())),
            *(why for program in list(net.background.values()) if (why := program.failure()))]


def check_alive(net: Any) -> None:
    if found := failures(net):
        raise HulaError("\n".join(found))


def tell_of_stopped_files(net: Any) -> None:
    for switch in net.switches:
        for line in switch.newly_stopped_files():
            warn(f"{switch}: {line}")


def _watch(net: Any, ended: threading.Event) -> None:
    told: list[str] = []
    while not ended.wait(_PERIOD_SECONDS):
        for node in list(net.nameToNode.values()):
            if isinstance(node, RunNode):
                node.wake_if_lost()
        with suppress(OSError):  # Standard error may be on the disk that is full.
            tell_of_stopped_files(net)
            told, earlier = failures(net), told
            for failure in told:
                if failure not in earlier:
                    warn(failure)


@contextmanager
def watched(net: Any) -> Iterator[None]:
    """A death fails the block. It is named first, since any other failure is likely to follow from it."""
    ended = threading.Event()
    watcher = threading.Thread(target=_watch, args=[net, ended], daemon=True)
    watcher.start()
    try:
        yield
    except Exception as error:
        if unsaid := [failure for failure in failures(net) if failure not in str(error)]:
            raise HulaError("\n".join([*unsaid, str(error)])) from error
        raise
    finally:
        ended.set()
        watcher.join()
    check_alive(net)
