"""Whether the data bear out the columns that were taken for the nodes, where no one named them.

A node that ends one edge mostly starts another, so the two columns of nodes share their values.
In public lists of `i j weight`, they have 46% to 97% of their distinct values in common. In lists
of contacts, `time i j`, the first two have none.
"""

import itertools
import re

import pandas as pd

from walkers.graphs.files.edge_list import columns, headings
from walkers.graphs.files.edge_list.direction import has_arrows
from walkers.graphs.files.edge_list.header import TableTop
from walkers.graphs.files.edge_list.lines import is_no_value, is_number

_ROWS, _COLUMNS = 10**5, 30  # the most that are compared
_LEAST_SHARE = 1 / 4
_FACTOR = 3  # by which a rival pair must share more

Pair = tuple[int, int]


def share(one: set[str], other: set[str]) -> float:
    """The share of two columns' distinct values that are in both."""
    return len(one & other) / max(1, len(one | other))


def _distinct(table: pd.DataFrame, column: int) -> set[str]:
    texts = {str(value).strip() for value in table[column].iloc[:_ROWS].unique()}
    return {text for text in texts if not is_no_value(text)}


def _rivals(top: TableTop, table: pd.DataFrame, ends: Pair, weights: int | None) -> list[Pair]:
    """The other pairs of columns that share their values far more, those that share most first."""
    values = {k: _distinct(table, k) for k in ends}
    least = max(_LEAST_SHARE, _FACTOR * share(values[ends[0]], values[ends[1]]))
    if least > 1:
        return []
    for k in range(columns.first_two(top)[0], min(top.width, _COLUMNS)):
        if k not in (*ends, weights, headings.named(top.header, "weight")):
            values[k] = _distinct(table, k)
    # Two columns of flags or of kinds share their values too, but have few.
    fewest = max(3, min(len(values[ends[0]]), len(values[ends[1]]), 10))
    is_headed_pair = ends == headings.headed_ends(top.header) and ends[1] == ends[0] + 1
    shares = {}
    for a, b in itertools.combinations(sorted(values), 2):
        # Numbers may be shared by chance, as by weights and nodes, so they count for less.
        are_names = not all(map(is_number, values[a] & values[b]))
        counts = are_names or (b == a + 1 and not is_headed_pair)
        if counts and len(values[a] | values[b]) >= fewest:
            shares[a, b] = share(values[a], values[b])
    return sorted((pair for pair in shares if shares[pair] >= least), key=lambda x: -shares[x])


def _doubt(top: TableTop, cause: str, rivals: list[Pair], ends: Pair) -> ValueError:
    flags = " or ".join(top.flag(pair) for pair in rivals[:3])
    return ValueError(
        f"columns {top.title(ends[0])} and {top.title(ends[1])} may not be the nodes, since "
        f"{cause}. Name the columns that are: {flags}, or else {top.flag(ends)}."
    )


def _may_be_times(top: TableTop, ends: Pair) -> bool:
    """Whether the columns are headed as a span of time is, and hold dates or rising numbers."""
    if headings.word(top.header[ends[0]]) not in ("start", "from"):
        return False
    for start, end in ((row[ends[0]], row[ends[1]]) for row in top.rows):
        if is_number(start) and is_number(end):
            if float(start.replace(",", ".")) > float(end.replace(",", ".")):
                return False
        elif not start[:1].isdigit():
            return False
    return True


def _require_headings_of_nodes(top: TableTop, table: pd.DataFrame, ends: Pair) -> None:
    """The words mean other things too: start and end may be times, and source a database."""
    first_two = columns.first_two(top)
    shared, shared_by_first = (
        share(_distinct(table, a), _distinct(table, b)) for a, b in (ends, first_two)
    )
    if _may_be_times(top, ends):
        others = [heading if k not in ends else "" for k, heading in enumerate(top.header)]
        if other_ends := headings.worded_ends(others):
            raise _doubt(top, "they may be times", [other_ends], ends)
        # Numbers below from and to are most often nodes, so it takes more to doubt them.
        if headings.word(top.header[ends[0]]) == "from" and is_number(top.rows[0][ends[0]]):
            is_doubtful = shared_by_first >= _LEAST_SHARE and shared_by_first > shared
        else:
            is_doubtful = shared_by_first > 0 or shared < _LEAST_SHARE
        if is_doubtful and min(ends) > first_two[1]:
            raise _doubt(top, "they may be times", [first_two], ends)
    if not shared and ends[1] == first_two[1] and ends[0] > ends[1] + 1:
        raise _doubt(top, "they have no value in common", [first_two], ends)


def _require_no_row_numbers(top: TableTop, ends: Pair, weights: int | None) -> None:
    """A row such as `0 5 7` may be its number and an edge, or an edge and its weight."""
    if ends != (0, 1) or len(top.rows) < 2 or (weights, top.width) == (2, 3):
        return
    third = top.column(2)
    could_be_nodes = all(value.isdecimal() for value in third) and len(set(third)) > 1
    is_weight = headings.named(top.header, "weight") == 2
    if columns.counts_rows(top.column(0)) and could_be_nodes and not is_weight:
        cause = "the first counts up, as do row numbers, and an adjacency list, which is not read"
        raise _doubt(top, cause, [(1, 2)], ends)


def _require_no_fractions(top: TableTop, ends: Pair) -> None:
    """Nodes may be named 1.1 and 1.2, but then in both columns."""
    whole = []
    for k in range(ends[0], min(top.width, _COLUMNS)):
        fractions = [x for x in top.column(k) if re.fullmatch(r"-?[0-9]+\.[0-9]*[1-9]0*", x)]
        if len(fractions) <= len(top.rows) / 2:
            whole.append(k)
    if len(whole) > 1 and (ends[0] in whole) != (ends[1] in whole) and len(top.rows) > 2:
        raise _doubt(top, "one holds fractions", [(whole[0], whole[1])], ends)


def require_nodes(top: TableTop, table: pd.DataFrame, ends: Pair, weights: int | None) -> None:
    """Refuse, and name the `--columns` that would do, if the data speak against these columns."""
    if top.width == 2 or has_arrows(top, min(ends) + 1):
        return
    if ends == headings.headed_ends(top.header):
        _require_headings_of_nodes(top, table, ends)
        if set(ends) == set(columns.first_two(top)):  # the headings and the places agree
            return
    else:
        _require_no_row_numbers(top, ends, weights)
        _require_no_fractions(top, ends)
    if rivals := _rivals(top, table, ends, weights):
        raise _doubt(top, "other columns have far more values in common", rivals, ends)
