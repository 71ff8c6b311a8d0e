"""What a run measured, and the statistics of it."""

import math
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hula.experiment.scenario import Flow

CLASSES: dict[str, Callable[[int], bool]] = {
    "all": lambda size: True,
    "small": lambda size: size < 100_000,
    "large": lambda size: size > 10_000_000,
}
_BUSY_SHARE = 0.85
_LATE_MS = 10


def percentile_99(values: Sequence[float]) -> float:
    return sorted(values)[math.ceil(len(values) * 0.99) - 1]


STATISTICS: dict[str, Callable[[Sequence[float]], float]] = {"mean": statistics.fmean, "p99": percentile_99}


class Completion(NamedTuple):
    """An unfinished flow has the time that it had waited when the run ended, which is a lower bound."""

    flow: Flow
    is_finished: bool
    ms: float
    late_ms: float


@dataclass(frozen=True)
class Run:
    fabric: str
    load: int
    pipeline: str
    repeat: int
    completions: Sequence[Completion]
    cpu_share: float = 0
    queue_drops: int = 0
    overrun_drops: int = 0

    @property
    def unfinished(self) -> int:
        return sum(not completion.is_finished for completion in self.completions)

    def statistic(self, name: str, size_class: str) -> float | None:
        """None if the run has no flow of that class."""
        times = [each.ms for each in self.completions if CLASSES[size_class](each.flow.size)]
        return STATISTICS[name](times) if times else None

    def cpu_trouble(self) -> str:
        """Why the CPU, and not the links, may have been the limit. Empty if there is no sign of that."""
        late_ms = percentile_99([completion.late_ms for completion in self.completions])
        signs = ((self.cpu_share > _BUSY_SHARE, f"the cores were {self.cpu_share:.0%} busy"),
                 (late_ms > _LATE_MS, f"1% of the flows started {late_ms:.0f} ms late or more"),
                 (self.overrun_drops > 0, f"the switches were too slow for {self.overrun_drops} frames"))
        return "; ".join(sign for is_seen, sign in signs if is_seen)


class Recovery(NamedTuple):
    """One failure of the link under a stream. `outage_ms` is infinite if the stream did not come back."""

    pipeline: str
    failure: str
    leaf: str
    outage_ms: float


def select(runs: Iterable[Run], fabric: str, load: int, pipeline: str) -> list[Run]:
    return [run for run in runs if (run.fabric, run.load, run.pipeline) == (fabric, load, pipeline)]


def over_repeats(runs: Iterable[Run], name: str, size_class: str) -> list[float]:
    return [value for run in runs if (value := run.statistic(name, size_class)) is not None]
