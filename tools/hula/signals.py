"""Turns the signals that end a run into an exception, and keeps them from cutting the cleanup short."""

import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

_ENDING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Interrupted(BaseException):
    """Not a KeyboardInterrupt, which Mininet's prompt catches in order to go on."""

    def __init__(self, number: int) -> None:
        super().__init__(signal.Signals(number).name)
        self.exit_status = 128 + number


def _interrupt(number: int, _frame: object) -> None:
    for ending in _ENDING:
        signal.signal(ending, signal.SIG_IGN)
    raise Interrupted(number)


@contextmanager
def _handled(numbers: Sequence[signal.Signals], handler: Any) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        numbers = ()
    previous = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, restored in previous.items():
            signal.signal(number, restored)


def interrupting() -> AbstractContextManager[None]:
    """The first SIGINT, SIGTERM or SIGHUP raises Interrupted. Under nohup, SIGHUP stays ignored."""
    nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    return _handled([number for number in _ENDING if not (nohup and number == signal.SIGHUP)], _interrupt)


def interactive() -> AbstractContextManager[None]:
    """Ctrl-C ends the command at the prompt, not the run."""
    return _handled([signal.SIGINT], signal.default_int_handler)


def ignored() -> AbstractContextManager[None]:
    return _handled(_ENDING, signal.SIG_IGN)
