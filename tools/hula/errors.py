"""The failure that users see as one line instead of a traceback."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class HulaError(Exception):
    """A failure whose message names its cause."""


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Names the file, which Python's own error for a full disk does not."""
    try:
        yield
    except OSError as error:
        raise HulaError(f"cannot write {path}: {error.strerror or error}") from None


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr, flush=True)
