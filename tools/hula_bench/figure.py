"""The two kinds of figure: a ratio to a baseline, and an amount that the switch has by itself."""
from abc import ABC, abstractmethod
from dataclasses import dataclass
from statistics import median
from typing import Callable

from hula_testbed.hosts import Host, two_hosts
from hula_testbed.namespace import fresh_network

from .contenders import HULA, Contender, bare_forwarder


@dataclass(frozen=True)
class Result:
    """Medians over the rounds."""
    switch: float
    baseline: float | None = None
    ratio: float | None = None

    @property
    def score(self) -> float:
        """What a target is compared with."""
        return self.switch if self.ratio is None else self.ratio


@dataclass(frozen=True, kw_only=True)
class Figure(ABC):
    name: str
    summary: str
    lower_is_better: bool = False

    @abstractmethod
    def take(self, rounds: int, seconds: float) -> Result:
        """Measures `rounds` times, for about `seconds` each."""

    def meets(self, result: Result, target: float) -> bool:
        return result.score <= target if self.lower_is_better else result.score >= target


@dataclass(frozen=True, kw_only=True)
class Ratio(Figure):
    """Traffic from one host to another. The contenders take turns, so a noisy spell touches both."""
    measure: Callable[[Host, Host, float], float]
    offloads: bool = False
    contender: Contender = HULA.native
    baseline: Contender = bare_forwarder

    def take(self, rounds: int, seconds: float) -> Result:
        pairs = [(self._through(self.contender, seconds), self._through(self.baseline, seconds))
                 for _ in range(rounds)]
        if not all(base for _, base in pairs):
            raise RuntimeError("nothing came through the baseline")
        return Result(switch=median(switch for switch, _ in pairs),
                      baseline=median(base for _, base in pairs),
                      ratio=median(switch / base for switch, base in pairs))

    def _through(self, contender: Contender, seconds: float) -> float:
        with fresh_network(), two_hosts(self.offloads) as (sender, receiver), contender():
            return self.measure(sender, receiver, seconds)


@dataclass(frozen=True, kw_only=True)
class Amount(Figure):
    """`measure` builds what it needs, in an empty network namespace."""
    measure: Callable[[float], float]

    def take(self, rounds: int, seconds: float) -> Result:
        return Result(switch=median(self._once(seconds) for _ in range(rounds)))

    def _once(self, seconds: float) -> float:
        with fresh_network():
            return self.measure(seconds)
