"""Text as people save and type it: its encoding, paths, and names that are nearly right.

`cluster/user_text.py` is a link to this file, so that neither package imports the other. It may
therefore import nothing of the project.
"""

import difflib
import math
import os
import re
from collections.abc import Collection
from pathlib import Path

_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]


def encoding(data: bytes) -> str:
    """The first of the usual encodings that these bytes can be in."""
    from charset_normalizer import from_bytes

    # Not the library's `best`, which goes by looks, and takes the UTF-8 of "a → b" for cp1252.
    matches = from_bytes(
        data, cp_isolation=_ENCODINGS, threshold=math.inf, preemptive_behaviour=False
    )
    if not matches:
        raise ValueError("it is not text, or is in an unknown encoding. Save it as UTF-8.")
    return min((match.encoding for match in matches), key=_ENCODINGS.index)


def decode(data: bytes) -> str:
    """The text of a whole file, with plain line ends."""
    return re.sub("\r*\n|\r", "\n", data.decode(encoding(data)).removeprefix("\ufeff"))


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
