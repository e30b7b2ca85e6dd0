"""Which columns hold the nodes, and which the weights."""

import re

from walkers import user_text
from walkers.graphs.edges import ReadOptions
from walkers.graphs.files.edge_list import headings
from walkers.graphs.files.edge_list.direction import has_arrows
from walkers.graphs.files.edge_list.header import TableTop
from walkers.graphs.files.edge_list.lines import is_number

_ROW_NUMBERS = ("id", "index", "row", "no", "nr", "edge", "edgeid", "unnamed0")


def _column(top: TableTop, key: str, given: str) -> int:
    """The column of this number from 1, or of this name."""
    if re.fullmatch(r"[0-9]{1,9}", given):
        if not 1 <= int(given) <= top.width:
            raise ValueError(
                f"{key} names column {given}, and there are {top.width} columns, counted from 1."
            )
        return int(given) - 1
    if (found := headings.named(top.header, given)) is not None:
        return found
    if top.header:
        raise user_text.unknown("column", given, [name for name in top.header[:50] if name])
    raise ValueError(f"it has no header, so give {key} as a column's number, not {given!r}.")


def counts_rows(column: list[str]) -> bool:
    return any(column == [str(first + k) for k in range(len(column))] for first in (0, 1))


def first_two(top: TableTop) -> tuple[int, int]:
    """The first two columns, passing over empty ones, row numbers and an arrow."""
    filled = [k for k in range(top.width) if any(top.column(k))]
    if len(filled) < 2:
        raise ValueError(f"line {top.first_line} is no edge, which takes the names of two nodes.")
    if len(filled) == 2:
        return filled[0], filled[1]
    first, second, third = filled[:3]
    if has_arrows(top, second):
        return first, third
    heading = headings.word(top.header[first]) if top.has_header_line else None
    are_names = not any(map(is_number, top.column(second) + top.column(third)))
    if heading == "" or (counts_rows(top.column(first)) and (heading in _ROW_NUMBERS or are_names)):
        return second, third
    return first, second


def node_columns(top: TableTop, options: ReadOptions) -> tuple[int, int]:
    """Those that `columns` names, else those with known headings, else the first two."""
    if not options.columns:
        return headings.headed_ends(top.header) or first_two(top)
    source, target = (_column(top, "columns", given) for given in options.columns)
    if source == target:
        raise ValueError(f"columns names column {source + 1} twice. An edge has two nodes.")
    return source, target


def weight_column(top: TableTop, ends: tuple[int, int], options: ReadOptions) -> int | None:
    if options.weights is None:
        return None
    column = headings.named(top.header, options.weights)  # a heading may be a number
    if column is None and options.counts_repeats:
        return None
    if column is None:
        column = _column(top, "weights", options.weights)
    if column in ends:
        raise ValueError(
            f"column {column + 1} cannot hold the weights, since columns {ends[0] + 1} and "
            f"{ends[1] + 1} hold the nodes. If the nodes are in others, name those with --columns."
        )
    return column
