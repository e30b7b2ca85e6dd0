"""Text as people save and type it: its encoding, paths, and names that are nearly right.

`cluster/user_text.py` is a link to this file, so that neither package imports the other. It may
therefore import only the standard library.
"""

import codecs
import difflib
import os
import re
from collections.abc import Collection
from pathlib import Path

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
LEGACY_ENCODING = "cp1252"  # the likeliest, where a file is not in the encoding that it seems


def likely_encoding(beginning: bytes) -> str:
    """From a file's first bytes."""
    marked = next((name for mark, name in _MARKS if beginning.startswith(mark)), None)
    if not marked and 0 in beginning[:2]:
        return "utf-16-le" if beginning[0] else "utf-16-be"
    return marked or "utf-8-sig"


def decode(data: bytes) -> tuple[str, bool]:
    """The text of a whole file, and whether its encoding is certain."""
    try:
        return data.decode(likely_encoding(data)), True
    except UnicodeDecodeError:
        return data.decode(LEGACY_ENCODING, errors="replace"), False


def expanded(path: str | os.PathLike[str]) -> Path:
    """The path with ~ and ~user expanded. As in a shell, a name such as ~a.zarr is unchanged."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib raises for an unknown user)


def did_you_mean(given: str, names: Collection[str]) -> str:
    """A sentence with the closest name and a space after it, or nothing."""
    known = {name.lower(): name for name in names}
    text = given[:80].lower()
    swapped = [name for name in known if sorted(name) == sorted(text)]  # as trails is for trials
    close = swapped or difflib.get_close_matches(text, known, n=1)
    return f"Did you mean {known[close[0]]}? " if close else ""


def unknown(kind: str, given: str, names: Collection[str], meant: str = "") -> ValueError:
    hint = did_you_mean(meant or given, names)
    return ValueError(f"unknown {kind} {given[:80]!r}. {hint}The choices are {', '.join(names)}.")


def choose(kind: str, given: str, names: Collection[str]) -> str:
    """The name that `given` spells, in any letter case and with - for _."""
    known = {name.lower(): name for name in names}
    plain = re.sub(r"[-\s]", "_", given.strip().lower())
    if plain not in known:
        raise unknown(kind, given, names, plain)
    return known[plain]
