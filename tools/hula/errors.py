"""The failure that users see as one line instead of a traceback."""

import sys


class HulaError(Exception):
    """A failure whose message names its cause."""


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr, flush=True)
