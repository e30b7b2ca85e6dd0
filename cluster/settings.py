"""TOML files as people save and type them. Cluster files and sweep files are both read here."""

import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any, TypeAlias

from walkers import user_text

Setting: TypeAlias = Any  # a value as a file gives it
Table = dict[str, Setting]

MAX_BYTES = 4 * 10**6

# What word processors and web pages put in place of plain characters, and what to do about it.
_NOT_PLAIN = {
    "[“”„‘’]": 'a curly quote. Type a plain " in its place',
    "[\xa0\u202f\u3000]": "a no-break or wide space. Type a plain space in its place",
    "[\u200b\ufeff\x1a]": "an invisible character. Delete it",
    "\0": "a zero byte, as in UTF-16 without its mark. Save the file as UTF-8",
}


def _other_format(text: str, failing_line: str) -> str | None:
    if re.match(r"\s*(\[\s*)?\{", text):
        return "JSON"
    return "YAML" if re.match(r"\s*(---|%YAML|(- +)?[\w\"'-]+ *:)", failing_line) else None


def _parse(text: str) -> Table:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        number = int(place[1]) if place else text.rstrip().count("\n") + 1
        line = text.split("\n")[number - 1]
        if other := _other_format(text, line):
            raise ValueError(
                f"this looks like {other}, and must be TOML: one `key = value` to a line, with no "
                'braces or colons, as in N = "2^0..2^14".'
            ) from None
        for characters, cause in _NOT_PLAIN.items():
            if found := re.search(characters, line):
                raise ValueError(f"line {number} has {found[0]!r}, {cause}.") from None
        raise ValueError(
            f"{error}, in {line.strip()[:80]!r}. Write each `key = value` once, on its own line, "
            'with quotes around anything but a plain number, true or false, as in N = "2^0..2^14".'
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
    try:
        return _parse(user_text.decode(data))
    except RecursionError:
        raise ValueError("its lists are nested too deeply.") from None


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
