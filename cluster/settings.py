"""TOML files as people save and type them. Cluster files and sweep files are both read here."""

import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any, TypeAlias

from cluster import user_text

Setting: TypeAlias = Any  # a value as a file gives it
Table = dict[str, Setting]

MAX_BYTES = 4 * 10**6

# What word processors and web pages put in place of plain characters.
_PLAIN = str.maketrans(
    {"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "\xa0": " ", "\u202f": " ", "\u3000": " "}
    | dict.fromkeys("\u200b\ufeff\x1a", "")
)


def _other_format(text: str, failing_line: str) -> str | None:
    if re.match(r"\s*(\[\s*)?\{", text):
        return "JSON"
    return "YAML" if re.match(r"\s*(---|%YAML|(- +)?[\w\"'-]+ *:)", failing_line) else None


def _parse(text: str) -> Table:
    text = re.sub("\r+\n?", "\n", text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        text = text.translate(_PLAIN)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        if other := _other_format(text, line):
            raise ValueError(
                f"this looks like {other}, and must be TOML: one `key = value` to a line, with no "
                'braces or colons, as in N = "2^0..2^14".'
            ) from None
        raise ValueError(
            f"{error}, in {line.strip()[:80]!r}. Write each `key = value` once, on its own line, "
            'with quotes around anything but a plain number, as in N = "2^0..2^14".'
        ) from None


def read_table(path: Path) -> Table:
    """The file's keys and values. A ValueError leaves naming the file to the caller."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ValueError(f"cannot be read ({error.strerror}).") from None
    if len(data) > MAX_BYTES:
        raise ValueError(f"is over {MAX_BYTES:,} bytes long, too long for a settings file.")
    text, certain = user_text.decode(data)
    try:
        table = _parse(text)
    except RecursionError:
        raise ValueError("its lists are nested too deeply.") from None
    doubtful = [key for key, value in table.items() if not repr(value).isascii()]
    if doubtful and not certain:
        raise ValueError(f"{doubtful[0]} holds letters in an unknown encoding. Save it as UTF-8.")
    return table


def _holds_keys(value: Setting, names: Collection[str]) -> bool:
    """Whether this is a table, or a list of them, in which some of the names are keys."""
    if isinstance(value, list):
        return any(_holds_keys(item, names) for item in value)
    known = {name.lower() for name in names}
    return isinstance(value, dict) and any(
        str(key).lower() in known or _holds_keys(item, names) for key, item in value.items()
    )


def known_keys(table: Table, names: Collection[str]) -> Table:
    """The table with its keys spelled as in `names`."""
    result = {}
    for given, value in table.items():
        try:
            key = user_text.choose("key", str(given), names)
        except ValueError:
            if not _holds_keys(value, names):
                raise
            raise ValueError(
                f"the keys stand under the header [{given}], and belong at the top. Remove it."
            ) from None
        if key in result:
            raise ValueError(f"{key} is given twice. Keep one.")
        result[key] = value
    return result
