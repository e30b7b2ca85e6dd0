"""Reading an edge list: its header, its columns, its rows, and then its direction."""

import numpy as np
import pandas as pd

from walkers.graphs.edges import Edges, Names, Numbering, ReadOptions, require_size
from walkers.graphs.files.edge_list import (
    blocks,
    columns,
    direction,
    header,
    headings,
    lookalikes,
    veto,
)
from walkers.graphs.files.edge_list.blocks import RowFormat
from walkers.graphs.files.edge_list.header import TableTop
from walkers.graphs.files.edge_list.lines import first_lines
from walkers.graphs.files.graph_file import GraphFile


def _further_columns(top: TableTop, ends: tuple[int, int]) -> list[int]:
    return [k for k in range(min(ends), top.width) if k not in ends and any(top.column(k))]


def _row_format(file: GraphFile, top: TableTop, options: ReadOptions) -> RowFormat:
    ends = columns.node_columns(top, options)
    has_attributes, attribute = top.width > 2 and top.rows[0][-1] == "{}", None
    if has_attributes and options.weights:
        is_there = blocks.attribute_value(options.weights).search(file.head)
        attribute = options.weights if is_there or options.wants_values else None
    weights = top.width - 1 if attribute else columns.weight_column(top, ends, options)
    required = list(ends)
    if not top.has_header_line and not options.columns:  # gaps would betray an adjacency list
        required += [k for k in _further_columns(top, ends) if k != weights]
    return RowFormat(top.separator, top.width, ends, weights, required, has_attributes, attribute)


def _numbered(parts: list[np.ndarray], numbering: Numbering) -> tuple[Names, np.ndarray]:
    """The nodes' names, and the edges as pairs of node numbers.

    Parts of int32 are numbered already; the others hold names.
    """
    if not numbering:
        places, names = pd.factorize(np.concatenate(parts).ravel())
        return names, places.astype(np.int32).reshape(-1, 2)
    parts = [x if x.dtype == np.int32 else numbering.of(x.ravel().tolist()) for x in parts]
    return list(numbering.names), np.concatenate(parts, axis=None).reshape(-1, 2)


def _rows(
    file: GraphFile, top: TableTop, form: RowFormat, options: ReadOptions
) -> tuple[Names, np.ndarray, np.ndarray | None, np.ndarray | None]:
    """The nodes' names; and the rows' pairs of nodes, weights, and `direction.kinds`."""
    kind_column = direction.kind_column(top, form.ends)
    numbering, parts, weights, kinds = Numbering(), list[np.ndarray](), [], []
    for table in blocks.tables(file, top.first_line, form):
        if not parts and not options.columns:
            veto.require_nodes(top, table, form.ends, form.weights)
        pairs = table[list(form.ends)].to_numpy()
        parts.append(numbering.of(pairs.ravel()) if pairs.dtype == object else pairs)
        require_size(len(numbering.names), 0)
        if form.weights is not None:
            weights.append(blocks.weights_in(table[form.weights]))
        if kind_column is not None:
            kinds.append(direction.kinds(table[kind_column]))
    if not any(map(len, parts)):
        raise ValueError("it has no edges.")
    return (
        *_numbered(parts, numbering),
        np.concatenate(weights) if weights else None,
        np.concatenate(kinds) if kinds else None,
    )


def _require_only_edges(
    top: TableTop, ends: tuple[int, int], names: Names, pairs: np.ndarray, options: ReadOptions
) -> None:
    uses = np.bincount(pairs.ravel(), minlength=len(names))
    is_apart = isinstance(names, list) and (uses[pairs[0]] == 1).all()
    if is_apart and not direction.has_arrows(top, min(ends) + 1):
        header.require_first_row_is_edge(top, ends, names[2:])  # its two are numbered first
    lookalikes.refuse_stray_rows(top, ends, names, pairs, uses)
    if not options.columns and ends == (0, 1) and not headings.headed_ends(top.header):
        lookalikes.refuse_line_of_counts(top, names, pairs, uses)
        if options.weights != "3":
            lookalikes.refuse_adjacency_list(top, names, pairs)


def read(file: GraphFile, options: ReadOptions) -> Edges:
    lines = first_lines(file)
    if not options.columns:
        lookalikes.refuse_other_formats(file, lines, options)
    top = header.table_top(lines, options)
    form = _row_format(file, top, options)
    directed, remarks = direction.of_comments(lines, top)
    names, pairs, weights, kinds = _rows(file, top, form, options)
    _require_only_edges(top, form.ends, names, pairs, options)
    lookalikes.warn_of_similar_names(names)
    two_way = None
    if kinds is not None:
        kinds[kinds == direction.UNSAID] = direction.FORWARD if directed else direction.TWO_WAY
        pairs[kinds == direction.BACKWARD] = pairs[kinds == direction.BACKWARD, ::-1]
        directed = bool((kinds != direction.TWO_WAY).any())
        two_way = kinds == direction.TWO_WAY if directed else None
    if not options.columns and (directed if options.directed is None else options.directed):
        direction.require_plain_order(top, form.ends)
    if top.width > 2 or form.ends != (0, 1):
        source, target = map(top.title, form.ends)
        remarks += (f"The nodes are in columns {source} and {target}.",)
    has_weights = bool(
        set(_further_columns(top, form.ends)) - {direction.kind_column(top, form.ends)}
    )
    ends = pairs[:, 0], pairs[:, 1]
    return Edges(names, ends, weights, directed, two_way, has_weights, top.remarks + remarks)
