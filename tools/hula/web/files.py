"""Every file that the server sends. A request picks one by name, and never names a path."""

from pathlib import Path
from typing import NamedTuple

from hula.errors import HulaError

_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


class Library(NamedTuple):
    package: str
    path: Path


class Document(NamedTuple):
    type: str
    body: bytes


LIBRARIES = {
    "/lib/d3.js": Library("node-d3", Path("/usr/share/nodejs/d3/dist/d3.min.js")),
    "/lib/chart.js": Library("libjs-chart.js", Path("/usr/share/javascript/chart.js/chart.min.js")),
}


def load_files() -> dict[str, Document]:
    """By the path of their address."""
    if missing := [library for library in LIBRARIES.values() if not library.path.is_file()]:
        raise HulaError(f"--web needs {' and '.join(str(library.path) for library in missing)}: "
                        f"run `sudo apt-get install {' '.join(library.package for library in missing)}`")
    files = {"/": _STATIC / "index.html",
             **{f"/{path.name}": path for path in _STATIC.iterdir() if path.suffix in _TYPES},
             **{address: library.path for address, library in LIBRARIES.items()}}
    return {address: Document(_TYPES[path.suffix], path.read_bytes()) for address, path in files.items()}
