"""The benchmark's command line and its table."""
import argparse
import os
import subprocess
import sys
from dataclasses import replace

from hula.errors import HulaError

from .figure import Figure, Result
from .measurements import FIGURES

DESCRIPTION = """\
Measures hula_switch beside a baseline: a forwarder that has no pipeline, unless the figure names another.
Two hosts, one hop, veth pairs, in network namespaces of its own. Rates vary with the machine, so read the
ratios. Needs root, iperf3 and a build.
"""
EXAMPLE = "example:\n  sudo tools/benchmark mpps=0.7 tcp_offload_gbps=0.7 rtt_us idle_resident_mb=8"
ROW = "{:<25}{:>10}{:>10}{:>8}  {}"


def parse_request(text: str) -> tuple[Figure, float | None]:
    name, has_target, target = text.partition("=")
    if name not in FIGURES:
        raise argparse.ArgumentTypeError(f"no figure '{name}': there are {', '.join(FIGURES)}")
    try:
        return FIGURES[name], float(target) if has_target else None
    except ValueError:
        raise argparse.ArgumentTypeError(f"the target of {name} must be a number, not '{target}'") from None


def parse_arguments() -> argparse.Namespace:
    figures = "".join(f"  {figure.name:<25}{figure.summary}\n" for figure in FIGURES.values())
    parser = argparse.ArgumentParser(description=DESCRIPTION, epilog=f"figures:\n{figures}\n{EXAMPLE}",
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("requests", nargs="*", type=parse_request, metavar="FIGURE[=TARGET]",
                        help="what to measure (default: all). A target is for the ratio, where the figure "
                             "has one; the exit status is 1 if one is missed")
    parser.add_argument("--rounds", type=int, default=3, help="how many to take the median of (default: 3)")
    parser.add_argument("--seconds", type=int, default=2, help="length of one measurement (default: 2)")
    parser.add_argument("--build-dir", help="where the programs are (default: $HULA_BUILD_DIR, or build)")
    options = parser.parse_args()
    if min(options.rounds, options.seconds) < 1:
        parser.error("--rounds and --seconds must be at least 1")
    if os.geteuid() != 0:
        parser.error("making network namespaces needs root: use sudo")
    return options


def format_row(figure: Figure, result: Result, target: float | None) -> str:
    numbers = ["-" if number is None else f"{number:.3f}"
               for number in (result.switch, result.baseline, result.ratio)]
    verdict = ""
    if target is not None:
        bound = "at most" if figure.lower_is_better else "at least"
        verdict = f"{bound} {target:g}: {'met' if figure.meets(result, target) else 'MISSED'}"
    return ROW.format(figure.name, *numbers, verdict).rstrip()


def main() -> int:
    options = parse_arguments()
    if options.build_dir:
        os.environ["HULA_BUILD_DIR"] = options.build_dir
    print(ROW.format("figure", "switch", "baseline", "ratio", "target"), flush=True)
    missed = False
    for figure, target in options.requests or [(figure, None) for figure in FIGURES.values()]:
        try:
            result = figure.take(options.rounds, options.seconds)
        except (HulaError, OSError, RuntimeError, subprocess.SubprocessError) as error:
            print(f"benchmark: {figure.name}: {error}", file=sys.stderr)
            return 2
        print(format_row(figure, result, target), flush=True)
        for point in result.points:
            print(format_row(replace(figure, name=f"  {point.at}"), Result(point.switch, point.baseline), None))
        missed |= target is not None and not figure.meets(result, target)
    return int(missed)
