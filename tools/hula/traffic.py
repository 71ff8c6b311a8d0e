"""Measures with real ping and iperf on Mininet hosts."""

import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from hula.errors import HulaError

_LONGEST_FLOW_SECONDS = 120
_PATIENCE_SECONDS = 10


def wait_for(condition: Callable[[], object], seconds: float) -> bool:
    """Whether `condition` came true in time."""
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.02)
    return True


class Pings(NamedTuple):
    sent: int
    times_ms: list[float]

    @property
    def all_answered(self) -> bool:
        return len(self.times_ms) == self.sent

    @property
    def median_ms(self) -> float:
        return statistics.median(self.times_ms)

    def __str__(self) -> str:
        answered = f"{len(self.times_ms)} of {self.sent} answered"
        return f"{answered}, median {self.median_ms:.2f} ms" if self.times_ms else answered


def ping(source: Any, destination: Any, count: int, wait_seconds: int = 1) -> Pings:
    output, errors, _ = source.pexec(["env", "LC_ALL=C", "ping", "-n", "-i", "0.05", "-c", str(count),
                                      "-W", str(wait_seconds), destination.IP()])
    summary = re.search(r"(\d+) packets transmitted", output)
    if not summary:
        raise HulaError(f"ping did not run on {source}: {errors.strip()}")
    return Pings(int(summary[1]), [float(time) for time in re.findall(r"time=([\d.]+) ms$", output, re.M)])


class UdpFlow(ExitStack):
    """A constant-rate iperf flow that runs inside a `with` block. `port` is used at both ends."""

    def __init__(self, source: Any, destination: Any, mbit_per_second: float, port: int,
                 datagram_bytes: int = 1470) -> None:
        super().__init__()
        self._name = f"{source} to {destination}"
        with ExitStack() as started:
            self._report = Path(started.enter_context(tempfile.TemporaryDirectory())) / "iperf"
            shared = ["iperf", "-u", "-p", str(port), "-t", str(_LONGEST_FLOW_SECONDS)]
            self._start(started, destination, [*shared, "-s", "-i", "1", "-f", "k"])
            self._wait_for_report(lambda: "listening" in self._report.read_text(), 0)
            self._start(started, source, [*shared, "-c", destination.IP(), "-B", f"{source.IP()}:{port}",
                                          "-b", f"{mbit_per_second * 1e6:.0f}", "-l", str(datagram_bytes),
                                          "-x", "CDMSV"])
            self.push(started.pop_all())

    def _start(self, stack: ExitStack, host: Any, command: list[str]) -> None:
        with open(self._report, "ab") as report:
            process = host.popen(command, stdin=subprocess.DEVNULL, stdout=report, stderr=report)
        stack.callback(process.wait)
        stack.callback(process.kill)

    def _wait_for_report(self, condition: Callable[[], bool], expected_seconds: int) -> None:
        if not wait_for(condition, expected_seconds + _PATIENCE_SECONDS):
            raise HulaError(f"iperf from {self._name} reports no traffic:\n{self._report.read_text()}")

    def received(self, at_least: int = 0) -> list[float]:
        """The receiver's Mbit/s in each second so far, once there are `at_least` that many."""
        def rates() -> list[float]:
            return [float(rate) / 1000
                    for rate in re.findall(r"([\d.]+) Kbits/sec +[\d.]+ ms", self._report.read_text())]

        self._wait_for_report(lambda: len(rates()) >= at_least, at_least - len(rates()))
        return rates()


def received_together(flows: Sequence[UdpFlow], seconds: int) -> list[float]:
    """Each flow's Mbit/s at its receiver over the next `seconds`, leaving out its first second."""
    for flow in flows:
        flow.received(at_least=1)
    starts = [len(flow.received()) for flow in flows]
    return [statistics.mean(flow.received(at_least=start + seconds)[start:start + seconds])
            for flow, start in zip(flows, starts)]
