"""Reading an edge list: its header, its columns, its rows, and then its direction."""

import numpy as np
import pandas as pd

from walkers.graphs.attributed import weight_key
from walkers.graphs.doubts import InDoubt
from walkers.graphs.edges import (
    Edges,
    Names,
    Numbering,
    ReadOptions,
    is_amount,
    is_id,
    require_size,
)
from walkers.graphs.files.edge_list import columns, direction, names, questions, rows
from walkers.graphs.files.edge_list.header import Top, table_of
from walkers.graphs.files.edge_list.headings import Pair
from walkers.graphs.files.edge_list.lines import first_lines
from walkers.graphs.files.edge_list.rows import Roles
from walkers.graphs.files.graph_file import GraphFile

_QUOTES = "If a value holds the separator, put it in quotes. "


def _numbered(parts: list[np.ndarray], numbering: Numbering) -> tuple[Names, np.ndarray]:
    """The nodes' names, and the edges as pairs of node numbers.

    Parts of int32 are numbered already; the others hold names.
    """
    if not numbering:
        values = np.concatenate(parts)
        parts.clear()
        places, found = pd.factorize(values)
        return found, places.astype(np.int32).reshape(-1, 2)
    parts = [x if x.dtype == np.int32 else numbering.of(x.tolist()) for x in parts]
    return list(numbering.names), np.concatenate(parts).reshape(-1, 2)


def _edges(file: GraphFile, table: Top, layout: Roles, options: ReadOptions) -> Edges | int:
    """The edges, or else a line that has a value in a column which was taken to be empty."""
    ends, kind_column = layout.ends, direction.kind_column(table, layout.ends)
    directed, remarks = direction.of_comments(table)
    others = [k for k in range(table.width + 1) if k not in (*ends, layout.weights, kind_column)]
    empty = [k for k in others if k == table.width or not any([table.heading(k), *table.column(k)])]
    may_weigh = options.weights is None and layout.weights is None
    watched = {k for k in others if may_weigh and columns.may_be_weights(table, k)}
    numbering, parts, weights, kinds, numeric = Numbering(), list[np.ndarray](), [], [], set[int]()
    for frame in rows.frames(file, table, layout):
        for k in () if options.columns else empty:
            if "".join(frame[k].to_numpy()).strip():
                return frame[k].str.strip().astype(bool).idxmax()
        numeric |= {k for k in watched - numeric if any(map(is_amount, frame[k].unique()))}
        nodes = frame[list(ends)].to_numpy().ravel()
        parts.append(numbering.of(nodes) if nodes.dtype == object else nodes)
        require_size(len(numbering.names), 0)
        if layout.weights is not None:
            weights.append(rows.weights_in(frame[layout.weights], table))
        if kind_column is not None:
            kinds.append(direction.of_rows(frame[kind_column], directed))
    if not any(map(len, parts)):
        raise ValueError("it has no edges.")
    found, pairs = _numbered(parts, numbering)
    two_way, asked = None, []
    if isinstance(found, list):
        usual = ["source", "target", "from", "to"]
        names.refuse_strays(
            found, pairs, [table.heading(k) for k in ends] if table.header else usual
        )
        names.warn_of_similar(found)
        if not kinds and (table.may_be_header or not np.isin(pairs[1:], pairs[0]).any()):
            asked = questions.if_header(table, ends, found[2:])  # its own two are numbered first
    if kinds:
        kind = np.concatenate(kinds)
        pairs[kind == direction.BACKWARD] = pairs[kind == direction.BACKWARD, ::-1]
        two_way = kind == direction.TWO_WAY
    return Edges(
        names=found,
        ends=(pairs[:, 0], pairs[:, 1]),
        weights=np.concatenate(weights) if weights else None,
        directed=directed if two_way is None else not two_way.all(),
        two_way=two_way,
        other_numbers=tuple(columns.title(table, k) for k in sorted(numeric)),
        remarks=(*_remarks(table, ends), *remarks),
        questions=tuple(asked),
        first_lines=table.lines.shown(),
    )


def _remarks(table: Top, ends: Pair) -> list[str]:
    found = []
    if table.titles:
        found.append(f"A title was skipped (line {', '.join(map(str, table.titles))}).")
    if table.header_line:
        found.append(f"Line {table.header_line} was taken for the header.")
    if table.width > 2 or ends != (0, 1):
        source, target = (columns.title(table, k) for k in ends)
        found.append(f"The nodes are in columns {source} and {target}.")
    return found


def read(file: GraphFile, options: ReadOptions) -> Edges:
    table = table_of(first_lines(file), options)
    keys = rows.numeric_keys(file) if "{}" in table.column(table.width - 1) else None
    attribute = weight_key(keys, options) if keys else None
    weights = table.width - 1 if attribute else columns.of_weights(table, options)
    other_keys = sorted(key for key in keys or () if not attribute and not is_id(key))
    counts, cause = questions.if_counts(file, table, options), ""
    if 0 < len(table.header) < table.width:
        cause = "Some lines have more values than the header. " + _QUOTES
    if ends := columns.of_nodes(table, weights, options):
        edges = _edges(file, table, Roles(ends, weights, attribute), options)
        if isinstance(edges, Edges):
            is_unordered = not options.columns and columns.is_ambiguous(table, ends)
            return edges._replace(
                other_numbers=(*edges.other_numbers, *other_keys),
                questions=(*edges.questions, *counts),
                if_directed=(questions.about_order(table, ends),) if is_unordered else (),
            )
        cause = f"Line {edges} has more values than the first lines. " + _QUOTES
    asked = questions.without_columns(table, weights, other_keys, options, cause)
    raise InDoubt([*asked, *counts], table.lines.shown())
