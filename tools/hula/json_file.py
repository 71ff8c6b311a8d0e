"""Reads a JSON file as people save it: in any common encoding, with comments and pasted spaces."""

import codecs
import json
import re
from pathlib import Path

_STRING_OR_NOISE = re.compile(r'("(?:[^"\\\n]|\\.)*")|(?:#|//).*|[^\S\n]|[\u200b-\u200f\u2060\ufeff\x1a]')


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start:error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("hula-windows-1252", _as_windows_1252)


def _decode(data: bytes) -> str:
    encoding = json.detect_encoding(data)
    text = data.decode(encoding, errors="hula-windows-1252" if encoding.startswith("utf-8") else "strict")
    return re.sub(r"\r+\n|\r", "\n", text)


def read_json(path: Path) -> object:
    """Raises OSError, UnicodeDecodeError, or a JSONDecodeError whose line and column are the file's."""
    text = _decode(path.read_bytes())
    return json.loads(_STRING_OR_NOISE.sub(lambda found: found[1] or " " * len(found[0]), text))
