"""The shipped walks, and what is known of them beyond their text."""

import ast
import functools
from pathlib import Path

from walkers.walks.reading import files
from walkers.walks.reading.code import Code
from walkers.walks.reading.source import WalkText

_FOLDER = Path(__file__).with_name("shipped")

SHIPPED = {path.stem: path for path in sorted(_FOLDER.glob("[a-z]*.py"))}
WITH_PLAIN_WALKERS = ("common", "discovery", "displacement")  # they differ in what they record
NEVER_JUMPING = (*WITH_PLAIN_WALKERS, "avoiding")


def summary(name: str) -> str:
    """A shipped walk's rule in one line."""
    return str(ast.get_docstring(ast.parse(SHIPPED[name].read_bytes()))).partition("\n")[0]


@functools.cache
def shipped_code(name: str, on_sites: bool = False) -> Code:
    """With `on_sites`, the version for any medium, if the usual one needs coordinates."""
    path = SHIPPED[name]
    if on_sites and (other := _FOLDER / "on_sites" / path.name).exists():
        path = other
    return Code.of_source(WalkText(files.text_of(path), ((1, f"the walk {name}", 1),)))
