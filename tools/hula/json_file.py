"""Reads a JSON file as people save it: in any common encoding, with comments, last commas and odd spaces."""

import codecs
import json
import re
from pathlib import Path

_STRING = r'("(?:[^"\\\n]|\\.)*")'
_COMMENT_OR_SPACE = r"(?:#|//).*|[^\S\n]|[\u200b-\u200f\u2060\ufeff\x1a]"
_LAST_COMMA = r",(?=\s*[]}])"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start:error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("hula-windows-1252", _as_windows_1252)


def _decode(data: bytes) -> str:
    encoding = json.detect_encoding(data)
    text = data.decode(encoding, errors="hula-windows-1252" if encoding.startswith("utf-8") else "strict")
    return re.sub(r"\r+\n|\r", "\n", text)


def _blank_out(pattern: str, text: str) -> str:
    """Leaves strings alone, and everything else in its place."""
    return re.sub(f"{_STRING}|{pattern}", lambda found: found[1] or " " * len(found[0]), text)


def read_json(path: Path) -> object:
    """Raises OSError, UnicodeDecodeError, or a JSONDecodeError whose line and column are the file's."""
    text = _blank_out(_LAST_COMMA, _blank_out(_COMMENT_OR_SPACE, _decode(path.read_bytes())))
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        found = text[error.pos:].partition("\n")[0].strip()[:40]
        place = repr(found) if found else "the end of the line" if text.strip() else "the end: it is empty"
        raise json.JSONDecodeError(f"{error.msg.removesuffix(' at')} at {place}", text, error.pos) from None
