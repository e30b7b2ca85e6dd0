"""What an edge list says of direction: in a comment, by arrows, or in a column named type."""

import re

import numpy as np
import pandas as pd

from walkers.graphs.files.edge_list import headings
from walkers.graphs.files.edge_list.header import TableTop
from walkers.graphs.files.edge_list.lines import FirstLines

FORWARD, BACKWARD, TWO_WAY, UNSAID = 1, -1, 0, 2
_ARROWS = {"->": FORWARD, "-->": FORWARD, "=>": FORWARD, "→": FORWARD}
_ARROWS |= {"<-": BACKWARD, "<--": BACKWARD, "<=": BACKWARD, "←": BACKWARD}
_ARROWS |= {"--": TWO_WAY, "-": TWO_WAY, "<->": TWO_WAY, "<=>": TWO_WAY, "↔": TWO_WAY}
_TYPES = {"directed": FORWARD, "undirected": TWO_WAY, "mutual": TWO_WAY, "": UNSAID}  # of Gephi

# How the collections KONECT and SNAP say it, which goes before whatever else their comments say.
_OF_COLLECTIONS = re.compile(r"(?i)%\s*(asym|sym)\b|#\s*(directed|undirected) graph")
_UNDIRECTED = re.compile(r"(?i)\b(un|non|not)[ -]?directed\b|directed\W{1,4}(false|no|0)\W*$")
_DIRECTED = re.compile(r"(?i)(?<![^\W_])directed\b(?! by\b)")


def of_comments(lines: FirstLines, top: TableTop) -> tuple[bool, tuple[str, ...]]:
    """Whether the comments above the edges call the graph directed, and a remark on that."""
    comments = {line: text for line, text in lines.comments.items() if line < top.first_line}
    if not top.has_header_line and headings.worded_ends(top.header):
        del comments[max(comments)]  # it is the header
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
    if len(said) == 2:
        return False, ("Its comments say both directed and undirected; --directed settles that.",)
    if True in said:
        return True, (f"Line {said[True]} calls the graph directed.",)
    return False, ()


def has_arrows(top: TableTop, column: int) -> bool:
    return set(top.column(column)) <= _ARROWS.keys()


def kind_column(top: TableTop, ends: tuple[int, int]) -> int | None:
    """The column that gives each edge's kind: arrows between the nodes, or Gephi's type."""
    if abs(ends[0] - ends[1]) == 2 and has_arrows(top, min(ends) + 1):
        return min(ends) + 1
    column = headings.named(top.header, "type")
    if column is None or column in ends:
        return None
    types = {value.lower() for value in top.column(column)}
    return column if types <= _TYPES.keys() and any(types) else None


def kinds(column: pd.Series) -> np.ndarray:
    """FORWARD, BACKWARD, TWO_WAY or UNSAID for each row."""
    known = _ARROWS | _TYPES
    found = column.map({text: known.get(str(text).strip().lower()) for text in column.unique()})
    if found.isna().any():
        line = found.isna().idxmax()
        raise ValueError(
            f"line {line} has {str(column[line])[:40]!r}, where the lines above it give an edge's "
            "direction. Write it as they do."
        )
    return found.to_numpy(np.int8)


def require_plain_order(top: TableTop, ends: tuple[int, int]) -> None:
    """An arc runs from tail to head in graph theory, and from head to tail in knowledge graphs."""
    if top.header and [headings.word(top.header[k]) for k in ends] == ["head", "tail"]:
        left, right = sorted(ends)
        raise ValueError(
            "head and tail are used both ways round. Name the column in which an arc starts "
            f"first: give {top.flag((left, right))}, or else {top.flag((right, left))}."
        )
