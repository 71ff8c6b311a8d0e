"""Runs the load balancer's controller once, and reads what it and the switch report."""
import re
from ipaddress import IPv4Address
from typing import Callable, NamedTuple

from .switch import Switch, built
from .system import run

TABLES = ("filter", "elcp1", "compare1", "elcp0", "compare0", "range_ids")


class Range(NamedTuple):
    first: IPv4Address
    last: IPv4Address
    server: str


def parse_ranges(output: str) -> list[Range]:
    """The ranges as the controller last printed them."""
    latest = {int(number): Range(IPv4Address(first), IPv4Address(last), server)
              for number, first, last, server in re.findall(r"^range (\d+) (\S+) (\S+) (\S+)$", output, re.M)}
    return [latest[number] for number in sorted(latest)]


def install(switch: Switch, configuration: str) -> list[Range]:
    file = switch.control.with_name("balancer.conf")
    file.write_text(configuration)
    return parse_ranges(run(built("hula_elcp"), "--control", switch.control, "--config", file, "--once"))


def count_rules(command: Callable[[str], str]) -> int:
    return sum(int(command(f"table_num_entries {table}")) for table in TABLES)
