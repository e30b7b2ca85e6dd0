"""The edges of a graph that is given in Python: a NetworkX graph or a SciPy sparse matrix."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from walkers.graphs.attributed import ListedEdge, edges_of
from walkers.graphs.edges import Edges, ReadOptions, require_size, weight
from walkers.names import NETWORKX_GRAPH, SCIPY_MATRIX


def of_networkx(graph: Any, options: ReadOptions) -> Edges:
    require_size(len(graph), graph.number_of_edges())
    directed, defaults = graph.is_directed(), graph.graph.get("edge_default", {})
    listed = [ListedEdge(a, b, data, directed) for a, b, data in graph.edges(data=True)]
    return edges_of({node: node for node in graph}, listed, defaults, directed, options)


def _are_weights(values: np.ndarray) -> np.ndarray:
    return (values.real >= 0) & (values.real < 1e300) & (values.imag == 0)


def _entries(matrix: sparse.sparray, options: ReadOptions) -> sparse.coo_array:
    """The entries that are edges. To SciPy, repeated entries stand for their sum."""
    entries = sparse.coo_array(matrix, copy=True)
    # Not the matrix's `astype`, which would add up repeats in a type that they may overflow.
    entries.data = entries.data.astype(complex if np.iscomplexobj(entries.data) else float)
    # Repeats that are all weights are left to be counted and added up as those of any source are.
    if not _are_weights(entries.data).all() and not options.counts_repeats:
        order = np.argsort(entries.data)  # so that rounding does not depend on the given order
        places = entries.row[order], entries.col[order]
        entries = sparse.coo_array((entries.data[order], places), entries.shape)
        with np.errstate(all="ignore"):
            entries.sum_duplicates()
    entries.eliminate_zeros()
    return entries


def of_matrix(
    matrix: sparse.sparray,
    options: ReadOptions,
    first: int = 0,
    place: Callable[[int, int], str] = "row {}, column {}".format,
) -> Edges:
    """Entry (i, j) is an edge from i to j. Nodes are named by their numbers, from `first` on."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"its matrix has the shape {matrix.shape}, and a graph's is square.")
    require_size(matrix.shape[0], matrix.nnz / 2)
    entries = _entries(matrix, options)
    rows, columns, values = entries.row, entries.col, entries.data
    has_weights = bool((values != 1).any())
    if not options.wants_values:
        entries.data = np.ones(len(values), float if options.counts_repeats else bool)
    elif not _are_weights(values).all():
        k = _are_weights(values).argmin()
        value = values[k] if values[k].imag else values[k].real
        weight(value, place(rows[k] + first, columns[k] + first))  # raises the error
    summed = entries.tocsr()
    is_symmetric = (summed != summed.T).nnz == 0
    if is_symmetric and not options.directed:  # it holds each edge twice
        upper = rows <= columns
        rows, columns, values = rows[upper], columns[upper], values[upper]
    names = first + np.arange(matrix.shape[0])
    weights = values.real if options.wants_values else None
    return Edges(names, (rows, columns), weights, not is_symmetric, has_weights=has_weights)


def is_graph(source: object) -> bool:
    is_networkx = hasattr(source, "is_directed") and hasattr(source, "number_of_edges")
    return is_networkx or sparse.issparse(source)


def read(source: Any, options: ReadOptions) -> tuple[str, Edges]:
    """What to call the object, and its edges."""
    if options.columns:
        raise ValueError("columns is for a file that is an edge list. Leave it out.")
    if sparse.issparse(source):
        return SCIPY_MATRIX, of_matrix(source, options)
    if is_graph(source):
        return NETWORKX_GRAPH, of_networkx(source, options)
    raise ValueError(
        f"give a file, a NetworkX graph or a SciPy sparse matrix, not a {type(source).__name__}."
    )
