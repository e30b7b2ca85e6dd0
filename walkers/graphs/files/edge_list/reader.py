"""Reading an edge list: its header, its columns, its rows, and then its direction."""

import contextlib

import numpy as np
import pandas as pd

from walkers.graphs import doubts
from walkers.graphs.attributed import weight_key
from walkers.graphs.doubts import InDoubt, Question
from walkers.graphs.edges import (
    Edges,
    Names,
    Numbering,
    ReadOptions,
    is_amount,
    is_id,
    require_size,
)
from walkers.graphs.files.edge_list import columns, direction, no_edges, rows
from walkers.graphs.files.edge_list.header import Table, table_of
from walkers.graphs.files.edge_list.lines import first_lines
from walkers.graphs.files.edge_list.rows import Layout
from walkers.graphs.files.graph_file import GraphFile

_NOT_READ = (
    "An adjacency list or matrix is not read from text. Give Sweep a matrix as an array of floats."
)


class _MoreValues(Exception):
    """A row has a value in a column that was taken to be empty."""


def _weights(
    file: GraphFile, table: Table, options: ReadOptions
) -> tuple[int | None, str | None, list[str]]:
    """The weights' column, their key if it holds dicts, and else the keys of the dicts' numbers."""
    if "{}" not in table.column(table.width - 1):
        return columns.of_weights(table, options), None, []
    has_number: dict[str, bool] = {}
    for key, value in rows.attributes(file, table):
        has_number[key] = has_number.get(key) or is_amount(value)
    with contextlib.suppress(ValueError):
        if (column := columns.of_weights(table, options)) is not None:
            return column, None, []
    if attribute := weight_key(has_number, options):
        return table.width - 1, attribute, []
    return None, None, sorted(key for key in has_number if has_number[key] and not is_id(key))


def _numbered(parts: list[np.ndarray], numbering: Numbering) -> tuple[Names, np.ndarray]:
    """The nodes' names, and the edges as pairs of node numbers.

    Parts of int32 are numbered already; the others hold names.
    """
    if not numbering:
        values = np.concatenate(parts).ravel()
        parts.clear()
        places, names = pd.factorize(values)
        return names, places.astype(np.int32).reshape(-1, 2)
    parts = [x if x.dtype == np.int32 else numbering.of(x.ravel().tolist()) for x in parts]
    return list(numbering.names), np.concatenate(parts, axis=None).reshape(-1, 2)


def _edges(file: GraphFile, table: Table, layout: Layout, options: ReadOptions) -> Edges:
    ends, kind_column = layout.ends, direction.kind_column(table, layout.ends)
    others = [k for k in range(table.width + 1) if k not in (*ends, layout.weights, kind_column)]
    empty = [
        k for k in others if k == table.width or not (table.heading(k) or any(table.column(k)))
    ]
    may_weigh = options.weights is None and layout.weights is None
    unseen = {k for k in others if may_weigh and columns.may_be_weights(table, k)}
    numbering, parts, weights, kinds, numeric = Numbering(), list[np.ndarray](), [], [], set[int]()
    for frame in rows.frames(file, table, layout):
        for k in () if options.columns else empty:
            if "".join(frame[k].to_numpy()).strip():
                raise _MoreValues(frame[k].str.strip().astype(bool).idxmax())
        numeric |= {k for k in unseen - numeric if any(map(is_amount, frame[k].unique()))}
        pairs = frame[list(ends)].to_numpy()
        parts.append(numbering.of(pairs.ravel()) if pairs.dtype == object else pairs)
        require_size(len(numbering.names), 0)
        if layout.weights is not None:
            weights.append(rows.weights_in(frame[layout.weights], table))
        if kind_column is not None:
            kinds.append(direction.kinds(frame[kind_column]))
    if not any(map(len, parts)):
        raise ValueError("it has no edges.")
    names, pairs = _numbered(parts, numbering)
    no_edges.refuse_strays(table, ends, names, pairs)
    questions = _about_first_row(table, layout, names, pairs, options)
    directed, remarks = direction.of_comments(table)
    two_way = None
    if kinds:
        directed, two_way = direction.turn(pairs, np.concatenate(kinds), directed)
    return Edges(
        names=names,
        ends=(pairs[:, 0], pairs[:, 1]),
        weights=np.concatenate(weights) if weights else None,
        directed=directed,
        two_way=two_way,
        other_numbers=tuple(columns.title(table, k) for k in sorted(numeric)),
        remarks=_remarks(table, layout) + remarks,
        questions=questions,
        first_lines=table.lines.shown(),
    )


def _about_first_row(
    table: Table, layout: Layout, names: Names, pairs: np.ndarray, options: ReadOptions
) -> tuple[Question, ...]:
    found = []
    is_apart = isinstance(names, list) and not np.isin(pairs[1:], pairs[0]).any()
    if (is_apart or table.may_be_header) and direction.kind_column(table, layout.ends) is None:
        others = [name for k, name in enumerate(names) if k not in pairs[0].tolist()]
        found.append(no_edges.if_header(table, layout.ends, others))
    if not options.columns or table.width > 2:
        found.append(no_edges.if_counts(table, layout.ends, pairs))
    return tuple(filter(None, found))


def _remarks(table: Table, layout: Layout) -> tuple[str, ...]:
    found = []
    if titles := [str(k) for k in table.lines.rows if k < (table.header_line or table.first_line)]:
        found.append(f"A title was skipped (line {', '.join(titles)}).")
    if table.header_line:
        found.append(f"Line {table.header_line} was taken for the header.")
    if table.width > 2 or layout.ends != (0, 1):
        source, target = (columns.title(table, k) for k in layout.ends)
        found.append(f"The nodes are in columns {source} and {target}.")
    return tuple(found)


def _without_columns(
    file: GraphFile, table: Table, weights: int | None, options: ReadOptions, cause: str
) -> InDoubt:
    """The refusal of a list whose nodes are unknown. It asks all that may then be in doubt."""
    pairs = columns.likely_pairs(table, weights)
    answers, counts = list[doubts.Answer](), []
    for ends in pairs:
        nodes = [row[k] for row in table.rows[1:] for k in ends]
        if question := no_edges.if_header(table, ends, nodes):
            answers += question.answers
        else:
            answers.append(columns.answer(table, ends))
    with contextlib.suppress(ValueError):
        if not table.header_line and table.rows[0][0].isdecimal():
            layout, given = Layout((0, 1), None, None), ReadOptions(None, "none", ("1", "2"))
            counts = list(_edges(file, table, layout, given).questions)
    text = f"Which columns hold the nodes? {cause}Name any two, with the source first."
    questions = [Question(text, (*answers, doubts.Answer(None, "", _NOT_READ))), *counts]
    if options.weights is None and weights is None:
        questions.append(columns.about_weights(table))
    says_direction = direction.of_comments(table)[0] is not None or any(
        direction.is_given_in(table, k) for k in range(table.width)
    )
    if options.directed is None and not says_direction:
        questions.append(doubts.about_direction(""))
    return InDoubt(questions, table.lines.shown())


def read(file: GraphFile, options: ReadOptions) -> Edges:
    table = table_of(first_lines(file), options)
    weights, attribute, other_keys = _weights(file, table, options)
    if not (ends := columns.of_nodes(table, weights, options)):
        raise _without_columns(file, table, weights, options, "")
    if weights in ends:
        raise ValueError(
            f"column {weights + 1} cannot hold the weights, since columns {ends[0] + 1} and "
            f"{ends[1] + 1} hold the nodes. If the nodes are in others, name those with --columns."
        )
    try:
        edges = _edges(file, table, Layout(ends, weights, attribute), options)
    except _MoreValues as line:
        cause = f"Line {line} has more values than the first lines. "
        raise _without_columns(file, table, weights, options, cause) from None
    if not options.columns and columns.is_ambiguous(table, ends):
        text = "In which column does an arc start? These headings are used both ways round."
        answers = columns.answer(table, ends), columns.answer(table, ends[::-1])
        edges = edges._replace(if_directed=(Question(text, answers),))
    return edges._replace(other_numbers=(*edges.other_numbers, *other_keys))
