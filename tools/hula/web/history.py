"""The best paths and their changes. A thread follows them from the start, so that a page which is opened
late still shows what happened."""

import threading
import time
from collections import deque
from typing import Any, NamedTuple

from hula.live.best_paths import BestPath, read_best_paths
from hula.live.description import Network

_SHORTEST_PAUSE_SECONDS = 0.5
_LONGEST_PAUSE_SECONDS = 10
_UNWATCHED_PAUSE = 20  # Times as long as the last reading took, to spare a large fabric.
_WATCHED_SECONDS = 3
_KEPT_FOR_A_PAIR = 600
_KEPT_COUNTS = 600
_KEPT_LATEST = 40

Route = list[list[str]] | None
"""The switches of each hop, or None if no branch arrives."""


class Change(NamedTuple):
    time: float
    source: str
    target: str
    route: Route
    before: Route


def _route(path: BestPath | None, target: str) -> Route:
    return path.hops if path and target in path.hops[-1] else None


class History:
    """Thread-safe. Times are seconds since it was made."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._start = time.monotonic()
        self._lock = threading.Lock()
        self._stopping = threading.Event()
        self._watched_at = float("-inf")
        self._paths = read_best_paths(network).paths
        self._changes = {pair: deque([Change(0, *pair, _route(path, pair[1]), None)], _KEPT_FOR_A_PAIR)
                         for pair, path in self._paths.items()}
        self._counts: deque[tuple[float, int]] = deque(maxlen=_KEPT_COUNTS)
        self._latest: deque[Change] = deque(maxlen=_KEPT_LATEST)
        self.tors = list(dict.fromkeys(source for source, _ in self._paths))
        self._thread = threading.Thread(target=self._follow, daemon=True)
        if self._paths:
            self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()

    def view(self, source: str, target: str) -> dict[str, Any]:
        with self._lock:
            self._watched_at = self._now()
            unknown = "choose two different ToRs" if source == target else "no best path is known"
            path = self._paths.get((source, target), BestPath([], [], unknown))
            return {
                "time": self._watched_at,
                "path": {"route": path.hops, "exits": [end._asdict() for end in path.exits],
                         "problem": path.problem},
                "timeline": {"pair": [change._asdict() for change in self._changes.get((source, target), ())],
                             "latest": [change._asdict() for change in self._latest],
                             "counts": list(self._counts)},
            }

    def _now(self) -> float:
        return time.monotonic() - self._start

    def _follow(self) -> None:
        began, ended = 0.0, self._now()
        while not self._stopping.wait(_SHORTEST_PAUSE_SECONDS):
            is_watched = self._now() - self._watched_at < _WATCHED_SECONDS
            pause = min((ended - began) * _UNWATCHED_PAUSE, _LONGEST_PAUSE_SECONDS)
            if is_watched or self._now() - ended >= pause:
                began = self._now()
                self._record(read_best_paths(self._network).paths)
                ended = self._now()

    def _record(self, paths: dict[tuple[str, str], BestPath]) -> None:
        now = round(self._now(), 2)
        with self._lock:
            self._paths = paths
            count = 0
            for (source, target), changes in self._changes.items():
                route = _route(paths.get((source, target)), target)
                if route != changes[-1].route:
                    changes.append(Change(now, source, target, route, changes[-1].route))
                    self._latest.append(changes[-1])
                    count += 1
            if count:
                self._counts.append((now, count))
