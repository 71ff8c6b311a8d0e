"""A client for a switch's control socket.

Each line sent gets lines of text back and then `.ok` or `.error`. A line of text that starts with a dot
has another put in front.
"""

import socket
from pathlib import Path

from hula import paths
from hula.errors import HulaError


class CommandError(HulaError):
    """The switch refused a command. The message is its reason."""


class Client:
    """One connection to a switch, given by its name or by the Path of its socket. Not thread-safe."""

    def __init__(self, switch: str | Path, timeout: float = 10) -> None:
        self._path = switch if isinstance(switch, Path) else paths.control_socket(switch)
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(timeout)
            try:
                connection.connect(str(self._path))
            except OSError as error:
                raise HulaError(f"no switch answers at {self._path}: {error.strerror or error}") from None
            self._stream = connection.makefile("rwb")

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
        if "\n" in command:
            raise CommandError("a command is one line")
        reply: list[str] = []
        try:
            self._stream.write(command.encode() + b"\n")
            self._stream.flush()
            for raw in self._stream:
                line = raw.decode(errors="replace").removesuffix("\n")
                if line == ".ok":
                    return "\n".join(reply)
                if line == ".error":
                    raise CommandError("\n".join(reply))
                reply.append(line.removeprefix("."))
        except OSError as error:
            self.close()
            raise HulaError(f"{self._path}: {error.strerror or error}") from None
        raise HulaError(f"{self._path}: the switch closed the connection")

    def register_read(self, name: str, index: int) -> int:
        return int(self.run(f"register_read {name} {index}").rpartition("=")[2])
