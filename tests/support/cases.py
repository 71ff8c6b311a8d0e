"""Reads and replays .case files. A case is text, one step a line:

    program NAME      a compiled-in pipeline, or a .json path relative to the case
    ports 1 2 3
    cmd LINE          a command for hula_cli
    says TEXT         ... whose reply must contain TEXT (white space folded)
    in PORT HEX       a frame arrives
    out PORT HEX      ... and exactly these frames leave, in any order
    # comment
"""
import itertools
from dataclasses import dataclass, field

from .programs import run_program


@dataclass
class Command:
    where: str
    line: str
    says: list = field(default_factory=list)


@dataclass
class Exchange:
    where: str
    port: int
    frame: bytes
    out: list = field(default_factory=list)


@dataclass
class Case:
    program: str = ""
    ports: list = field(default_factory=list)
    steps: list = field(default_factory=list)


def _port_and_frame(text):
    port, digits = text.split()
    return int(port), bytes.fromhex(digits)


def _add_line(case, line, where, folder):
    keyword, _, rest = line.partition(" ")
    last = case.steps[-1] if case.steps else None
    if keyword == "program":
        case.program = str(folder / rest) if rest.endswith(".json") else rest
    elif keyword == "ports":
        case.ports = [int(port) for port in rest.split()]
    elif keyword == "cmd":
        case.steps.append(Command(where, rest))
    elif keyword == "says" and isinstance(last, Command):
        last.says.append(rest)
    elif keyword == "in":
        case.steps.append(Exchange(where, *_port_and_frame(rest)))
    elif keyword == "out" and isinstance(last, Exchange):
        last.out.append(_port_and_frame(rest))
    else:
        raise ValueError(f"'{keyword}' is unknown or out of place")


def read_case(path):
    case = Case()
    for number, line in enumerate(path.read_text().splitlines(), 1):
        where = f"{path.name}:{number}"
        try:
            if line.strip() and not line.startswith("#"):
                _add_line(case, line, where, path.resolve().parent)
        except ValueError as error:
            raise ValueError(f"{where}: {error}") from None
    if not (case.program and case.ports and case.steps):
        raise ValueError(f"{path.name}: a case needs a program, ports and at least one step")
    return case


def _folded(text):
    return " ".join(text.split())


def _replay_commands(rig, commands):
    """One hula_cli for all of them, its output split at the prompt as scripts written for BMv2 do."""
    script = "".join(f"{command.line}\n" for command in commands)
    done = run_program("hula_cli", "--control", rig.control, stdin=script)
    replies = done.stdout.split("RuntimeCmd: ")[1:]
    assert len(replies) >= len(commands), f"{commands[0].where}: {done.stderr}"
    for command, reply in zip(commands, replies):
        for text in command.says:
            assert _folded(text) in _folded(reply), f"{command.where}: {command.line}\n{done.stderr}"


def _readable(frames):
    return sorted(f"{port} {frame.hex()}" for port, frame in frames)


def replay_case(rig, case):
    for kind, steps in itertools.groupby(case.steps, type):
        if kind is Command:
            _replay_commands(rig, list(steps))
            continue
        for step in steps:
            assert _readable(rig.exchange(step.port, step.frame)) == _readable(step.out), step.where
