"""Rows that look like edges, and may be none: a header, counts, a total, a missing value."""

import csv
import io
import re
from collections.abc import Iterable

import numpy as np

from walkers.graphs.doubts import Answer, Question
from walkers.graphs.edges import Names
from walkers.graphs.files.edge_list import columns
from walkers.graphs.files.edge_list.header import Table, are_like_nodes
from walkers.graphs.files.edge_list.headings import Pair
from walkers.graphs.files.edge_list.lines import MISSING, is_number


def _header_above(table: Table, ends: Pair) -> Answer:
    header = [f"c{k + 1}" for k in range(table.width)]
    header[ends[0]], header[ends[1]] = "source", "target"
    line = table.lines.separator.join(header[:30])
    return Answer(None, "", f"If line {table.first_line} is an edge, put the line {line} above it.")


def if_header(table: Table, ends: Pair, other_nodes: Iterable[object]) -> Question | None:
    """The question that a first row raises whose two names may be headings."""
    pair = [table.rows[0][k] for k in ends]
    if table.header or table.header_line or len(table.rows) == 1 or all(map(is_number, pair)):
        return None
    if not table.may_be_header and are_like_nodes(pair, other_nodes):
        return None
    csv.writer(names := io.StringIO(), lineterminator="").writerow(pair)
    as_header = Answer("columns", names.getvalue()[:200], f"line {table.first_line} is a header")
    if any(map(is_number, pair)):  # which `columns` would take for a column's number
        as_header = Answer(
            None, "", f"If line {table.first_line} is a header, put # and a space before it."
        )
    text = f"Is line {table.first_line} a header, or an edge?"
    return Question(text, (as_header, _header_above(table, ends)))


def if_counts(table: Table, ends: Pair, pairs: np.ndarray) -> Question | None:
    """That of a first row "NODES EDGES", or "NODES NODES EDGES" as in Matrix Market."""
    first, edges = table.lines.rows[table.first_line], str(len(pairs) - 1)
    has_edges = first[1:2] == [edges] or first[1:3] == [first[0], edges]
    if (
        table.header_line
        or len(pairs) <= 3
        or not has_edges
        or not re.fullmatch("[0-9]{1,9}", first[0])
    ):
        return None
    if int(first[0]) < np.count_nonzero(np.bincount(pairs[1:].ravel())):
        return None
    as_counts = Answer(None, "", "If it counts them, put # and a space before it.")
    as_edge = columns.answer(table, ends) if table.width == 2 else _header_above(table, ends)
    text = f"Does line {table.first_line} count the nodes and the edges, or is it an edge?"
    return Question(text, (as_counts, as_edge))


def _keep_apart(pairs: np.ndarray, is_chosen: np.ndarray) -> bool:
    """Whether the chosen nodes have edges, and none with any other node."""
    chosen = is_chosen[pairs]
    return bool(chosen.any() and (chosen[:, 0] == chosen[:, 1]).all())


def refuse_strays(table: Table, ends: Pair, names: Names, pairs: np.ndarray) -> None:
    if isinstance(names, np.ndarray):
        return
    texts = [name for name in names if isinstance(name, str)]
    strays = dict.fromkeys(texts, "a missing value") if MISSING.issuperset(texts) else {}
    strays |= {text: "several lines in one pair of quotes" for text in texts if "\n" in text}
    last = names[pairs[-1, 0]]
    if re.match(r"(?i)(grand )?(total|sum)\b", str(last)) and (pairs == pairs[-1, 0]).sum() == 1:
        strays[str(last)] = "a total"
    words = (
        {table.heading(k).lower() for k in ends}
        if table.header
        else {"source", "target", "from", "to"}
    )
    is_heading = np.fromiter((str(name).lower() in words for name in names), bool)
    if not is_heading.all() and _keep_apart(pairs, is_heading):
        strays[str(names[is_heading.argmax()])] = "a header among the edges"
    for name, what in strays.items():
        raise ValueError(
            f"{name[:40]!r} stands where a node should, and looks like {what}. If so, mend or "
            "remove its rows. If it is a node, give it another name."
        )
