"""What an edge list says of direction: in a comment, by arrows, or in a column named type."""

import re

import numpy as np
import pandas as pd

from walkers.graphs.files.edge_list.header import Top
from walkers.graphs.files.edge_list.headings import Pair

FORWARD, BACKWARD, TWO_WAY = 1, -1, 0
_ARROWS = {"->": FORWARD, "-->": FORWARD, "=>": FORWARD, "→": FORWARD}
_ARROWS |= {"<-": BACKWARD, "<--": BACKWARD, "<=": BACKWARD, "←": BACKWARD}
_ARROWS |= {"--": TWO_WAY, "-": TWO_WAY, "<->": TWO_WAY, "<=>": TWO_WAY, "↔": TWO_WAY}
_TYPES = {"directed": FORWARD, "undirected": TWO_WAY, "mutual": TWO_WAY}  # of Gephi

# How the collections KONECT and SNAP say it, which goes before whatever else their comments say.
_OF_COLLECTIONS = re.compile(r"(?i)%\s*(asym|sym)\b|#\s*(directed|undirected) graph")
_UNDIRECTED = re.compile(r"(?i)\b(un|non|not)[ -]?directed\b|directed\W{1,4}(false|no|0)\W*$")
_DIRECTED = re.compile(r"(?i)(?<![^\W_])directed\b(?! by\b)")


def of_comments(table: Top) -> tuple[bool | None, tuple[str, ...]]:
    """Whether the comments and titles above the edges call the graph directed, and a remark."""
    comments = {k: text for k, text in table.lines.comments.items() if k < table.first_line}
    if table.header and not table.header_line:
        del comments[max(comments)]  # it is the header
    comments |= {line: table.lines.texts[line] for line in table.titles}
    said: dict[bool, int] = {}
    for line, text in comments.items():
        if re.match(r"%\s*bip\b", text):
            raise ValueError(
                "it is bipartite, with the same numbers for different nodes in its two columns. "
                f"Give the nodes of each column names of their own, and remove line {line}."
            )
        if found := _OF_COLLECTIONS.match(text):
            said = {(found[1] or found[2]).lower() in ("asym", "directed"): line}
            break
        if _UNDIRECTED.search(text):
            said.setdefault(False, line)
        if _DIRECTED.search(_UNDIRECTED.sub("", text)):
            said.setdefault(True, line)
    if len(said) != 1:
        return None, ()
    ((directed, line),) = said.items()
    return directed, (f"Line {line} calls the graph {'directed' if directed else 'undirected'}.",)


def _has_arrows(table: Top, k: int) -> bool:
    return 0 < k < table.width - 1 and set(table.column(k)) <= _ARROWS.keys()


def _has_types(table: Top, k: int) -> bool:
    if table.heading(k).casefold() != "type":
        return False
    types = {value.lower() for value in table.column(k)} - {""}
    return bool(types) and types <= _TYPES.keys()


def is_given_in(table: Top, k: int) -> bool:
    return _has_arrows(table, k) or _has_types(table, k)


def kind_column(table: Top, ends: Pair) -> int | None:
    """The column that gives each edge's kind: arrows between the nodes, or Gephi's type."""
    if abs(ends[0] - ends[1]) == 2 and _has_arrows(table, min(ends) + 1):
        return min(ends) + 1
    return next((k for k in range(table.width) if _has_types(table, k)), None)


def of_rows(column: pd.Series, usual: bool | None) -> np.ndarray:
    """FORWARD, BACKWARD or TWO_WAY for each row. `usual` is what the comments say."""
    known = _ARROWS | _TYPES | {"": FORWARD if usual else TWO_WAY}
    found = column.map({text: known.get(text.strip().lower()) for text in column.unique()})
    if found.isna().any():
        line = found.isna().idxmax()
        raise ValueError(
            f"line {line} has {column[line][:40]!r}, where the lines above it give an edge's "
            "direction. Write it as they do."
        )
    return found.to_numpy(np.int8)
