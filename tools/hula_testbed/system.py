"""Running commands and waiting for conditions."""
import contextlib
import subprocess
import time
from pathlib import Path
from typing import Callable, Iterator, TypeVar

PROJECT = Path(__file__).resolve().parents[2]
PATIENCE_SECONDS = 10.0  # Reached only on failure, so it is generous to a busy machine.

T = TypeVar("T")


class CommandFailed(RuntimeError):
    pass


def run(*words: object, stdin: str = "", timeout: float = 120) -> str:
    """Runs a command, with no shell, and returns its standard output."""
    command = [str(word) for word in words]
    done = subprocess.run(command, input=stdin, text=True, capture_output=True, timeout=timeout)
    if done.returncode != 0:
        raise CommandFailed(f"{' '.join(command)}: {done.stderr.strip() or done.stdout.strip()}")
    return done.stdout


@contextlib.contextmanager
def running(*words: object) -> Iterator[int]:
    """Keeps a command running for the length of the block, and gives its process id."""
    with subprocess.Popen([str(word) for word in words], stdout=subprocess.DEVNULL) as process:
        try:
            yield process.pid
        finally:
            process.kill()


def wait_until(condition: Callable[[], T | None], what: str, timeout: float = PATIENCE_SECONDS) -> T:
    """Returns the first true value of `condition`. `what` completes "gave up waiting for ..."."""
    deadline, pause = time.monotonic() + timeout, 0.0002
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what} after {timeout:g} s")
        time.sleep(pause)
        pause = min(2 * pause, 0.02)
    return value
