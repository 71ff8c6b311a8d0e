"""Where the programs, the networks and a running network's sockets are."""

import os
from pathlib import Path

from hula.errors import HulaError

CHECKOUT = Path(__file__).resolve().parents[2]
NETWORKS = CHECKOUT / "topo"


def build_dir() -> Path:
    return Path(os.environ.get("HULA_BUILD_DIR") or CHECKOUT / "build").absolute()


def executable(name: str) -> Path:
    path = build_dir() / name
    if not os.access(path, os.X_OK):
        raise HulaError(f"{path} is not built: use ./run.sh, or set HULA_BUILD_DIR")
    return path


def run_dir() -> Path:
    """Networks run as root, so the default is root's run directory."""
    return Path(os.environ.get("HULA_RUN_DIR") or "/run/hula").absolute()


def control_socket(switch: str) -> Path:
    """Where `hula_cli SWITCH` looks."""
    return run_dir() / f"{switch}.sock"


def shortest(path: Path) -> Path:
    """A path as messages give it."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def make_output_dir(path: Path) -> None:
    """Create a folder and its parents. Under sudo they go to the user, who can then remove them."""
    if path.is_dir():
        return
    make_output_dir(path.parent)
    path.mkdir()
    give_to_user(path)


def give_to_user(path: Path) -> None:
    """Under sudo, make the caller the owner."""
    if "SUDO_UID" in os.environ and "SUDO_GID" in os.environ:
        os.chown(path, int(os.environ["SUDO_UID"]), int(os.environ["SUDO_GID"]))
