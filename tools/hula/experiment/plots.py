"""Completion time against load: a line is the mean over repeats, and its band their range."""

import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from hula.experiment.results import CLASSES, STATISTICS, Run, over_repeats, select
from hula.experiment.scenario import PIPELINES, Scenario
from hula.paths import replacing

_STYLES = dict(zip(PIPELINES, (("#d55e00", "s"), ("#0072b2", "o"), ("#009e73", "D"))))
_CLASS_TITLES = {"all": "all flows", "small": "under 100 KB", "large": "over 10 MB"}
_STATISTIC_TITLES = {"mean": "mean", "p99": "99th percentile"}


def _draw_panel(axes: Any, runs: Sequence[Run], fabric: str, name: str, size_class: str) -> None:
    loads = sorted({run.load for run in runs})
    for pipeline, (colour, marker) in _STYLES.items():
        points = {load: values for load in loads
                  if (values := over_repeats(select(runs, fabric, load, pipeline), name, size_class))}
        if not points:
            continue
        means = {load: statistics.fmean(values) for load, values in points.items()}
        axes.plot(list(means), list(means.values()), color=colour, marker=marker, label=pipeline)
        axes.fill_between(list(points), [min(values) for values in points.values()],
                          [max(values) for values in points.values()], color=colour, alpha=0.18, linewidth=0)
        for load, mean in means.items():
            repeats = select(runs, fabric, load, pipeline)
            notes = [f"{count} unfinished"] if (count := sum(run.unfinished for run in repeats)) else []
            notes += ["CPU"] if any(run.cpu_trouble() for run in repeats) else []
            axes.annotate(", ".join(notes), (load, mean), xytext=(-4, 6), textcoords="offset points",
                          color=colour, fontsize="x-small", horizontalalignment="right")
    if not axes.lines:
        axes.text(0.5, 0.5, "no such flows", horizontalalignment="center", transform=axes.transAxes)
    axes.set(title=f"{fabric}, {_CLASS_TITLES[size_class]}", xlabel="load (% of the fabric's capacity)",
             ylabel=f"{_STATISTIC_TITLES[name]} completion time (ms)", xticks=loads, ylim=(0, None))
    axes.set_ylim(top=axes.get_ylim()[1] * 1.05)
    axes.grid(alpha=0.3)


def _draw(path: Path, scenario: Scenario, runs: Sequence[Run], name: str,
          panels: Sequence[Sequence[tuple[str, str]]]) -> None:
    figure: Any = Figure(figsize=(max(8, 4 * len(panels[0])), 3.2 * len(panels) + 0.5), layout="constrained")
    grid = figure.subplots(len(panels), len(panels[0]), squeeze=False)
    for row, row_axes in zip(panels, grid):
        for (fabric, size_class), axes in zip(row, row_axes):
            _draw_panel(axes, runs, fabric, name, size_class)
    grid[0][0].legend()
    repeats = max(run.repeat for run in runs)
    caption = scenario.describe() + (f" Bands: range of {repeats} repeats." if repeats > 1 else "")
    figure.supxlabel(caption.replace("$", r"\$"), fontsize="x-small")
    with replacing(path) as draft:
        figure.savefig(draft, dpi=100)


def draw_plots(folder: Path, scenario: Scenario, runs: Sequence[Run]) -> None:
    fabrics = list(dict.fromkeys(run.fabric for run in runs))
    _draw(folder / "summary.png", scenario, runs, "mean", [[(fabric, "all") for fabric in fabrics]])
    for name in STATISTICS:
        _draw(folder / f"{name}.png", scenario, runs, name,
              [[(fabric, size_class) for size_class in CLASSES] for fabric in fabrics])
