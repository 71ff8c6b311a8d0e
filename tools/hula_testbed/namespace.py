"""Nameless network namespaces: the kernel removes each, with its interfaces, when its last user ends."""
import contextlib
import ctypes
import os
from pathlib import Path
from typing import Iterator

from .system import run

CLONE_NEWNS = 0x00020000
CLONE_NEWNET = 0x40000000

_libc = ctypes.CDLL(None, use_errno=True)


def _check(result: int, action: str) -> None:
    if result != 0:
        raise OSError(ctypes.get_errno(), f"cannot {action}: {os.strerror(ctypes.get_errno())}")


def _open_current() -> int:
    return os.open("/proc/thread-self/ns/net", os.O_RDONLY)


@contextlib.contextmanager
def _returning_afterwards() -> Iterator[None]:
    home = _open_current()
    try:
        yield
    finally:
        _check(_libc.setns(home, CLONE_NEWNET), "return to a network namespace")
        os.close(home)


def _enter_new_network() -> None:
    _check(_libc.unshare(CLONE_NEWNET), "make a network namespace")
    # With IPv6 on, every new interface would send frames of its own.
    with contextlib.suppress(FileNotFoundError):
        Path("/proc/sys/net/ipv6/conf/default/disable_ipv6").write_text("1")
    run("ip", "link", "set", "lo", "up")


def isolate_process() -> None:
    """Moves this process, for good, into network and mount namespaces of its own."""
    _check(_libc.unshare(CLONE_NEWNS), "make a mount namespace")
    run("mount", "--make-rprivate", "/")
    _enter_new_network()


@contextlib.contextmanager
def network_of(pid: int) -> Iterator[None]:
    """Sockets that this thread makes within the block belong to that process's network namespace."""
    with _returning_afterwards(), open(f"/proc/{pid}/ns/net", "rb") as namespace:
        _check(_libc.setns(namespace.fileno(), CLONE_NEWNET), "enter a network namespace")
        yield


class Namespace:
    """A network namespace with nothing in it but a loopback interface."""

    def __init__(self) -> None:
        with _returning_afterwards():
            _enter_new_network()
            self._descriptor = _open_current()

    @property
    def path(self) -> str:
        """What `ip link ... netns` takes."""
        return f"/proc/{os.getpid()}/fd/{self._descriptor}"

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        """Sockets and processes that this thread makes within the block belong to the namespace."""
        with _returning_afterwards():
            _check(_libc.setns(self._descriptor, CLONE_NEWNET), "enter a network namespace")
            yield

    def run(self, *words: object, stdin: str = "") -> str:
        with self.entered():
            return run(*words, stdin=stdin)

    def close(self) -> None:
        os.close(self._descriptor)


@contextlib.contextmanager
def fresh_network() -> Iterator[None]:
    """Runs the block in an empty network namespace."""
    with _returning_afterwards():
        _enter_new_network()
        yield
