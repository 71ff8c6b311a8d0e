"""One run: a schedule of flows through one pipeline."""

import subprocess
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from hula import paths
from hula.errors import HulaError
from hula.experiment.results import Completion, Run
from hula.experiment.scenario import Flow, Scenario
from hula.experiment.testbed import CpuTime, count_drops, hosts_of, running_fabric


def play(hosts: Sequence[Any], flows: Sequence[Flow], scenario: Scenario) -> tuple[list[Completion], float]:
    """Each flow's completion, and how busy the cores were while flows were arriving."""
    limit_ns = round((scenario.seconds + scenario.drain_seconds) * 1e9)
    command = [str(paths.executable("bench_flows")), scenario.congestion_control, str(limit_ns),
               *(f"{host.IP()}@/proc/{host.pid}/ns/net" for host in hosts)]
    schedule = "".join(" ".join(map(str, flow)) + "\n" for flow in flows)
    before = CpuTime.now()
    with hosts[0].popen(command, stdin=subprocess.PIPE, text=True) as process:
        try:
            with suppress(BrokenPipeError):  # It has failed, and says why below.
                process.stdin.write(schedule)
                process.stdin.close()
            process.stdin = None
            with suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=scenario.seconds)
            cpu_share = CpuTime.now().busy_share_since(before)
            output, errors = process.communicate()
        finally:
            process.kill()
    if process.returncode != 0:
        raise HulaError(errors.strip() or f"bench_flows ended with status {process.returncode}")
    rows = (map(int, line.split()) for line in output.splitlines())
    return [Completion(flow, bool(is_finished), elapsed / 1e6, late / 1e6)
            for flow, (is_finished, elapsed, late) in zip(flows, rows, strict=True)], cpu_share


def measure_run(scenario: Scenario, fabric: str, load: int, pipeline: str, repeat: int) -> Run:
    with running_fabric(scenario, fabric, pipeline, repeat) as net:
        completions, cpu_share = play(hosts_of(net), scenario.flows(fabric, load, repeat), scenario)
        return Run(fabric, load, pipeline, repeat, completions, cpu_share, count_drops(net, "queue_full"),
                   count_drops(net, "kernel_ring_full", "kernel_buffer_full", "no_buffer"))
