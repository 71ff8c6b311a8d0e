"""The CSV files, and the tables that hold the figures against their targets."""

import csv
import math
import statistics
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from hula.experiment.model import ideal_ratio
from hula.experiment.results import CLASSES, STATISTICS, Recovery, Run, over_repeats, select
from hula.experiment.scenario import BASELINE, SENDING_LEAF, SYMMETRIC, Scenario
from hula.paths import replacing

_JUDGED = "hula_paper"
_RECOVERY_PERIODS = 5
_COMPLETION_ROW = "{:<12}{:>5}  {:<12}{:>9}{:>12}{:>9}{:>14}{:>7}  {}"
_RECOVERY_ROW = "{:<12}{:<9}{:<11}{:>8}{:>8}  {}"


def _write(path: Path, rows: Iterable[dict[str, object]]) -> None:
    with replacing(path) as draft, draft.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        for number, row in enumerate(rows):
            if number == 0:
                writer.writerow(row)
            writer.writerow(round(value, 3) if isinstance(value, float) else value for value in row.values())


def _key(run: Run) -> dict[str, object]:
    return {"fabric": run.fabric, "load_percent": run.load, "pipeline": run.pipeline, "repeat": run.repeat}


def write_runs(folder: Path, scenario: Scenario, runs: Sequence[Run]) -> None:
    _write(folder / "runs.csv", (
        {**_key(run), "congestion_control": scenario.congestion_control, "flows": len(run.completions),
         "unfinished": run.unfinished,
         **{f"{size}_{name}_ms": run.statistic(name, size) for size in CLASSES for name in STATISTICS},
         "queue_drops": run.queue_drops, "cpu_share": run.cpu_share,
         "cpu_limited": int(bool(run.cpu_trouble()))}
        for run in runs))
    _write(folder / "flows.csv", (
        {**_key(run), "start_ms": each.flow.start_ns / 1e6, "source": f"h{each.flow.source + 1}",
         "destination": f"h{each.flow.destination + 1}", "bytes": each.flow.size,
         "finished": int(each.is_finished), "completion_ms": each.ms}
        for run in runs for each in run.completions))


def write_recoveries(folder: Path, recoveries: Sequence[Recovery]) -> None:
    _write(folder / "recovery.csv", (recovery._asdict() for recovery in recoveries))


def _verdict(own: Sequence[Run], baseline: Sequence[Run], ratio: float) -> str:
    target = 1 if own[0].fabric == SYMMETRIC else 0.5 if own[0].load >= 70 else None
    if target is None or own[0].pipeline != _JUDGED:
        return ""
    is_met = ratio <= target
    # Unfinished flows make a mean too low, so the side that they favour proves nothing.
    if any(run.unfinished for run in (own if is_met else baseline)):
        return f"at most {target:g}: unknown, as flows did not finish"
    doubt = ", but short of CPU" if any(run.cpu_trouble() for run in (*own, *baseline)) else ""
    return f"at most {target:g}: {'met' if is_met else 'MISSED'}{doubt}"


def completion_table(scenario: Scenario, runs: Sequence[Run]) -> Iterator[str]:
    yield _COMPLETION_ROW.format("fabric", "load", "pipeline", "mean ms", "unfinished", "/ ecmp", "by repeat",
                                 "ideal", "target")
    for fabric, load, pipeline in dict.fromkeys((run.fabric, run.load, run.pipeline) for run in runs):
        own, baseline = select(runs, fabric, load, pipeline), select(runs, fabric, load, BASELINE)
        means, baseline_means = over_repeats(own, "mean", "all"), over_repeats(baseline, "mean", "all")
        comparison = [""] * 4
        if baseline and pipeline != BASELINE:
            ratio = statistics.fmean(means) / statistics.fmean(baseline_means)
            ratios = [mean / other for mean, other in zip(means, baseline_means)]
            ideal = ideal_ratio(scenario, fabric, load, len(own))
            comparison = [f"{ratio:.2f}", f"{min(ratios):.2f} to {max(ratios):.2f}",
                          f"{ideal:.2f}" if ideal else "", _verdict(own, baseline, ratio)]
        unfinished = sum(run.unfinished for run in own)
        mean = f"{'>' if unfinished else ''}{statistics.fmean(means):.1f}"
        yield _COMPLETION_ROW.format(fabric, f"{load}%", pipeline, mean, unfinished, *comparison).rstrip()


def recovery_table(scenario: Scenario, recoveries: Sequence[Recovery]) -> Iterator[str]:
    yield "Outage of a busy flow after its link fails, in probe periods:"
    yield _RECOVERY_ROW.format("pipeline", "failure", "beside", "median", "worst", "target")
    period_ms = scenario.probe_period_us / 1000
    for case in dict.fromkeys(recovery[:3] for recovery in recoveries):
        pipeline, failure, leaf = case
        periods = [each.outage_ms / period_ms for each in recoveries if each[:3] == case]
        figures = ("never" if math.isinf(value) else f"{value:.1f}"
                   for value in (statistics.median(periods), max(periods)))
        verdict = f"at most {_RECOVERY_PERIODS}: {'met' if max(periods) <= _RECOVERY_PERIODS else 'MISSED'}"
        yield _RECOVERY_ROW.format(pipeline, failure, "sender" if leaf == SENDING_LEAF else "receiver",
                                   *figures, verdict if pipeline == _JUDGED else "").rstrip()
