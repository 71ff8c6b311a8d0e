"""A client for a switch's control socket.

Each line sent gets lines of text back and then `.ok` or `.error`. A line of text that starts with a dot
has another put in front.
"""

import contextlib
import json
import re
import socket
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from hula import paths
from hula.errors import HulaError
from hula.json_file import read_bounded

# What may be sent before its replies are read. It must fit the socket's buffer, or both ends would wait.
_WINDOW_BYTES = 16 * 1024

# The commands that name a program, and which word does. The switch opens no path, so a file is sent ahead.
_PROGRAM_WORD = {"load_new_config_file": 1, "vdev_create": 2}
_PART_CHARACTERS = 8 * 1024  # At four bytes each, a part still fits a line.


class CommandError(HulaError):
    """The switch refused `command`. `code` is BMv2's word for the fault, such as DUPLICATE_ENTRY, or None."""

    def __init__(self, message: str, command: str = "") -> None:
        super().__init__(message)
        heading = re.match(r"[^:(]*\(([A-Z0-9_]+)\)", message)
        self.code: str | None = heading[1] if heading else None
        self.command = command


class CounterValue(NamedTuple):
    bytes: int
    packets: int


def _one_line(command: str) -> str:
    line = command.rstrip("\r\n")
    if "\n" in line:
        raise CommandError("a command is one line; run_many takes several", command)
    return line


def _file_parts(command: str) -> list[str]:
    """The `.file` lines that must go before `command`: none, unless it names a program's file."""
    words = command.split()
    position = _PROGRAM_WORD.get(words[0], len(words)) if words else 0
    if position >= len(words) or not re.search("[./]", words[position]):
        return []
    path = Path(words[position])
    if path.suffix == ".so":
        return []  # The switch refuses native code, and says why.
    if path.suffix == ".p4":
        raise CommandError(f"{path} is P4 source; compile it first: "
                           f"p4c-bm2-ss -o {path.with_suffix('.json')} {path}", command)
    try:
        content = read_bounded(path)
        text = content.decode(json.detect_encoding(content))
    except OSError as error:
        raise CommandError(f"cannot read {path}: {error.strerror}", command) from None
    except HulaError as error:
        raise CommandError(f"cannot read {path}: {error}", command) from None
    except UnicodeDecodeError:
        raise CommandError(f"{path} is not JSON: it is not Unicode text", command) from None
    if not text:
        raise CommandError(f"{path} is empty", command)
    parts = (text[start:start + _PART_CHARACTERS] for start in range(0, len(text), _PART_CHARACTERS))
    return [".file " + part.replace("\\", "\\\\").replace("\n", "\\n") for part in parts]


def _windows(lines: list[str]) -> Iterator[list[str]]:
    start = size = 0
    for end, line in enumerate(lines):
        size += len(line) + 1
        if size > _WINDOW_BYTES and end > start:
            yield lines[start:end]
            start, size = end, len(line) + 1
    yield lines[start:]


class Client:
    """One connection to a switch. Not thread-safe.

    `switch` is its name, the Path of its control socket, or the number given to its --thrift-port.
    """

    def __init__(self, switch: str | Path | int, timeout: float | None = 10) -> None:
        address: str | tuple[str, int]
        if isinstance(switch, int):
            family, address = socket.AF_INET, ("127.0.0.1", switch)
            self._place = f"127.0.0.1:{switch}"
        else:
            self._place = str(switch if isinstance(switch, Path) else paths.control_socket(switch))
            family, address = socket.AF_UNIX, self._place
        with socket.socket(family) as connection:
            connection.settimeout(timeout)
            try:
                connection.connect(address)
            except OSError as error:
                raise HulaError(f"no switch answers at {self._place}: {error.strerror or error}") from None
            self._stream = connection.makefile("rwb")
        self._is_in_batch = False

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        try:
            self._stream.close()
        except OSError:
            pass  # Only a command whose failure was already raised can be left to flush.

    def run(self, command: str) -> str:
        """Run one command and return its reply, or raise CommandError."""
        return self.run_many([command])[0]

    def run_many(self, commands: Iterable[str]) -> list[str]:
        """Run commands without waiting for each, and return their replies.

        As in hula_cli, a failure does not stop the rest; the first is raised at the end.
        A program's file that cannot be read is raised before any command runs.
        """
        if isinstance(commands, str):
            commands = commands.splitlines()
        lines: list[str] = []
        owners: list[str | None] = []  # For a file's part, the command that it goes with.
        for command in map(_one_line, commands):
            parts = _file_parts(command)
            lines += [*parts, command]
            owners += [*(command for _ in parts), None]
        outcomes = [outcome for window in _windows(lines) for outcome in self._exchange(window)]
        replies = []
        for owner, outcome in zip(owners, outcomes):
            if isinstance(outcome, CommandError):
                outcome.command = owner or outcome.command
                raise outcome
            if owner is None:
                replies.append(outcome)
        return replies

    @contextlib.contextmanager
    def batch(self) -> Iterator[None]:
        """Apply the block's commands at its end, all or nothing. Until then their replies are empty."""
        self.run("begin")
        self._is_in_batch = True
        try:
            yield
        except BaseException:
            with contextlib.suppress(HulaError):  # A lost connection discards the batch too.
                self.run("abort")
            raise
        finally:
            self._is_in_batch = False
        self.run("commit")

    def table_add(self, table: str, action: str, key: Iterable[int | str], params: Iterable[int | str] = (),
                  priority: int | None = None) -> int:
        """Add an entry and return its handle. Values are written as in commands, such as "10.0.1.0/24"."""
        words = [table, action, *([key] if isinstance(key, str) else key), "=>",
                 *([params] if isinstance(params, str) else params)]
        if priority is not None:
            words.append(priority)
        return self._numbers("table_add " + " ".join(map(str, words)), r"with handle (\d+)")[0]

    def register_read(self, name: str, index: int) -> int:
        return self._numbers(f"register_read {name} {index}", r"= (\d+)$")[0]

    def counter_read(self, name: str, index: int) -> CounterValue:
        return CounterValue(*self._numbers(f"counter_read {name} {index}", r"(\d+) bytes, (\d+) packets"))

    def _numbers(self, command: str, pattern: str) -> list[int]:
        if self._is_in_batch:
            raise CommandError("in a batch, a command has no result yet: use run()", command)
        reply = self.run(command)
        found = re.search(pattern, reply)
        if not found:
            raise HulaError(f"unexpected reply to `{command}`: {reply!r}")
        return [int(number) for number in found.groups()]

    def _exchange(self, lines: list[str]) -> list[str | CommandError]:
        if self._stream.closed:
            raise HulaError(f"{self._place}: the connection is closed")
        try:
            self._stream.write("".join(f"{line}\n" for line in lines).encode())
            self._stream.flush()
            return [self._read_reply(line) for line in lines]
        except BaseException as error:
            self.close()  # Replies left unread would be taken for those of later commands.
            if isinstance(error, OSError):
                raise HulaError(f"{self._place}: {error.strerror or error}") from None
            raise

    def _read_reply(self, command: str) -> str | CommandError:
        reply: list[str] = []
        for raw in self._stream:
            line = raw.decode(errors="replace").removesuffix("\n")
            if line == ".ok":
                return "\n".join(reply)
            if line == ".error":
                return CommandError("".join(reply[-1:]), command)
            reply.append(line.removeprefix("."))
        raise HulaError(f"{self._place}: the switch closed the connection")
