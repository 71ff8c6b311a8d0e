"""Distributions of flow sizes: the web-search one, or the user's own."""

import bisect
import codecs
import math
import re
from dataclasses import dataclass
from pathlib import Path

from hula.documents import errors_at
from hula.errors import HulaError
from hula.json_file import read_bounded

_LARGEST_FLOW = 10**12


@dataclass(frozen=True)
class Sizes:
    """A CDF, straight between its points: (bytes, share of the flows that are no larger), from 0 to 1."""

    name: str
    points: tuple[tuple[float, float], ...]

    def quantile(self, share: float) -> int:
        above = min(bisect.bisect_right(self.points, share, key=lambda point: point[1]), len(self.points) - 1)
        (low, low_share), (high, high_share) = self.points[above - 1:above + 1]
        return max(1, round(low + (high - low) * (share - low_share) / (high_share - low_share)))

    @property
    def mean(self) -> float:
        return max(1, sum((low + high) / 2 * (high_share - low_share)
                          for (low, low_share), (high, high_share) in zip(self.points, self.points[1:])))


# Measured by Alizadeh et al., "Data Center TCP (DCTCP)", SIGCOMM 2010. These are the points, in packets of
# 1,460 bytes, that the simulations of pFabric (Alizadeh et al., SIGCOMM 2013) use.
WEB_SEARCH = Sizes("web search", tuple((packets * 1460, share) for packets, share in (
    (6, 0), (6, 0.15), (13, 0.2), (19, 0.3), (33, 0.4), (53, 0.53), (133, 0.6), (667, 0.7), (1333, 0.8),
    (3333, 0.9), (6667, 0.97), (20000, 1))))


def _fields(line: str) -> list[str]:
    # Beside another separator, a comma is part of a number, and is refused there rather than guessed at.
    separator = next((mark for mark in ";\t," if mark in line), None)
    return [field for piece in line.split(separator) if (field := piece.strip().strip('"').strip())]


def _number(field: str) -> float:
    if not re.fullmatch(r"\+?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", field) or math.isinf(float(field)):
        raise ValueError(f"'{field}' is not a plain number of 0 or more, such as 10000 or 0.15")
    return float(field)


def _point(fields: list[str], previous: tuple[float, float]) -> tuple[float, float]:
    if len(fields) != 2:
        raise ValueError(f"expected a size in bytes and a cumulative share, not {len(fields)} values")
    size, share = map(_number, fields)
    if size > _LARGEST_FLOW:
        raise ValueError(f"the size {fields[0]} is over {_LARGEST_FLOW:.0e} bytes")
    if size % 1:
        raise ValueError(f"the size {fields[0]} is not a whole number of bytes; the size comes first")
    if size < previous[0]:
        raise ValueError(f"the size {fields[0]} is less than the one before")
    if share < previous[1]:
        raise ValueError(f"the share {fields[1]} is less than the one before: shares are cumulative")
    return size, share


def read_sizes(path: Path) -> Sizes:
    """Lines of `BYTES SHARE`, whose shares rise to 1 or to 100. Headings and # comments are skipped."""
    with errors_at(f"cannot read {path}"):
        data = read_bounded(path)
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if is_wide else "utf-8-sig", "replace")
    points = [(0.0, 0.0)]
    last_line = 0
    for number, line in enumerate(text.splitlines(), 1):
        fields = _fields(line.partition("#")[0].strip())
        is_heading = not last_line and not any(re.match(r"\W*\d", field) for field in fields[:2])
        if not fields or is_heading:
            continue
        try:
            points.append(_point(fields, points[-1]))
        except ValueError as error:
            raise HulaError(f"{path}:{number}: {error}") from None
        last_line = number
    if not last_line:
        raise HulaError(f"{path}: no line has a size in bytes and a cumulative share")
    largest, whole = points[-1]
    if whole not in (1, 100):
        raise HulaError(f"{path}:{last_line}: the last share is {whole:g}, and must be 1 or 100")
    if largest <= 1:
        raise HulaError(f"{path}:{last_line}: no flow is over 1 byte; the size comes first")
    points[0] = (points[1][0], 0)  # No flow is smaller than the first point.
    return Sizes(path.name, tuple((size, share / whole) for size, share in points))
