"""The fabrics and the flows that every pipeline is given."""

import random
from dataclasses import dataclass
from typing import NamedTuple

from hula.errors import HulaError
from hula.experiment.sizes import WEB_SEARCH, Sizes

SHAPE = "leafspine:2,2"
SENDING_LEAF, RECEIVING_LEAF = "s1", "s2"
SPINES = ("s3", "s4")
HOSTS_PER_LEAF = 8
SYMMETRIC, ASYMMETRIC = FABRICS = ("symmetric", "asymmetric")
BASELINE = "ecmp"
PIPELINES = (BASELINE, "hula_paper", "hula")

_ETHERNET_BYTES = 14
_IP_AND_TCP_BYTES = 52  # with timestamps
_MOST_FLOWS = 1_000_000


class Flow(NamedTuple):
    """Hosts count from 0."""

    start_ns: int
    source: int
    destination: int
    size: int


@dataclass(frozen=True)
class Scenario:
    sizes: Sizes = WEB_SEARCH
    rate_mbps: float = 300
    mtu: int = 9000  # The switches' work is by the frame, so jumbo frames let a run hold six times the flows.
    queue_depth: int = 64
    congestion_control: str = "cubic"
    seconds: float = 20
    drain_seconds: float = 30
    probe_period_us: int = 10_000
    flowlet_gap_us: int = 15_000
    seed: int = 1

    @property
    def host_rate_mbps(self) -> float:
        """A leaf's hosts can just fill its links to the spines."""
        return self.rate_mbps * len(SPINES) / HOSTS_PER_LEAF

    @property
    def frame_bytes(self) -> int:
        return self.mtu + _ETHERNET_BYTES

    def payload_rate(self, mbps: float) -> float:
        """The bytes of TCP payload in a second of full frames."""
        return mbps * 1e6 / 8 * (self.mtu - _IP_AND_TCP_BYTES) / self.frame_bytes

    def slowed(self, fabric: str) -> tuple[tuple[str, str, float], ...]:
        """The slow link is out of the senders' sight: their leaf's own links are equal."""
        return ((RECEIVING_LEAF, SPINES[1], self.rate_mbps / 2),) if fabric == ASYMMETRIC else ()

    def capacity_mbps(self, fabric: str) -> float:
        """What the fabric can carry from one leaf to the other. A load is a share of this."""
        return self.rate_mbps * len(SPINES) - sum(self.rate_mbps - rate for _, _, rate in self.slowed(fabric))

    def flow_count(self, fabric: str, load: int) -> int:
        offered_bytes = self.payload_rate(self.capacity_mbps(fabric)) * load / 100 * self.seconds
        count = round(offered_bytes / self.sizes.mean)
        if not 1 <= count <= _MOST_FLOWS:
            raise HulaError(f"a run at {load}% load would have {count:,} flows of {self.sizes.mean:,.0f} "
                            f"bytes on average, and needs 1 to {_MOST_FLOWS:,}: "
                            "change --seconds, --rate or --sizes")
        return count

    def flows(self, fabric: str, load: int, repeat: int) -> list[Flow]:
        """Poisson arrivals, given their number, and one size from each equal slice of the distribution.

        With independent sizes, a few huge flows more or fewer would move a short run far from its load.
        """
        chance = random.Random(f"{self.seed} {fabric} {load} {repeat}")
        count = self.flow_count(fabric, load)
        return sorted(Flow(start_ns=int(chance.random() * self.seconds * 1e9),
                           source=chance.randrange(HOSTS_PER_LEAF),
                           destination=HOSTS_PER_LEAF + chance.randrange(HOSTS_PER_LEAF),
                           size=self.sizes.quantile((part + chance.random()) / count))
                      for part in range(count))

    def hash_seed(self, repeat: int) -> int:
        return random.Random(f"{self.seed} hash {repeat}").getrandbits(24)

    def describe(self) -> str:
        return (f"Flow sizes: {self.sizes.name}, mean {self.sizes.mean:,.0f} bytes. TCP: "
                f"{self.congestion_control}. Arrivals for {self.seconds:g} s a run, seed {self.seed}.\n"
                f"Spine links {self.rate_mbps:g} Mbit/s, hosts {self.host_rate_mbps:g} Mbit/s, MTU "
                f"{self.mtu}, queues {self.queue_depth} frames. Probe period "
                f"{self.probe_period_us / 1000:g} ms, flowlet gap {self.flowlet_gap_us / 1000:g} ms.")
