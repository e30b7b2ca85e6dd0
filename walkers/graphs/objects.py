"""The edges of a graph that is given in Python: a NetworkX graph, or a matrix."""

from typing import Any

import numpy as np
from scipy import sparse

from walkers.graphs.attributed import ListedEdge, edges_of
from walkers.graphs.doubts import Choice, Question
from walkers.graphs.edges import NONE, WEIGHT, Edges, ReadOptions, require_size, weight
from walkers.names import NETWORKX_GRAPH, NUMPY_ARRAY, SCIPY_MATRIX

_ROUNDING = 0.02  # by which chances that are written with two digits may miss a sum of 1


def of_networkx(graph: Any, options: ReadOptions) -> Edges:
    require_size(len(graph), graph.number_of_edges())
    directed, defaults = graph.is_directed(), graph.graph.get("edge_default", {})
    listed = [ListedEdge(a, b, data, directed) for a, b, data in graph.edges(data=True)]
    edges = edges_of({node: node for node in graph}, listed, defaults, directed, options)
    return edges._replace(is_multigraph=graph.is_multigraph())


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


def if_transposed(
    matrix: sparse.sparray | np.ndarray, options: ReadOptions
) -> tuple[Question, ...]:
    """The question that a matrix raises whose columns sum to 1, and whose rows do not."""
    if options.weights is not None or not matrix.shape[0]:
        return ()
    of_columns, of_rows = (np.abs(matrix.sum(axis) - 1).max() for axis in (0, 1))
    if not of_columns < _ROUNDING or of_rows <= 3 * of_columns + 1e-6:
        return ()
    answers = (
        Choice(None, "", "If entry (i, j) is the chance of a step from j to i, transpose it."),
        Choice("weights", WEIGHT, "entry (i, j) weighs the step from i to j"),
        Choice("weights", NONE, "each entry that is not 0 counts once"),
    )
    text = "Is the matrix transposed? It probably is: its columns sum to 1, and its rows do not."
    return (Question(text, answers),)


def of_matrix(matrix: sparse.sparray, options: ReadOptions, first: int = 0) -> Edges:
    """Entry (i, j) is an edge from i to j. Nodes are named by their numbers, from `first` on."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"its matrix has the shape {matrix.shape}, and a graph's is square.")
    require_size(matrix.shape[0], matrix.nnz / 2)
    entries = _entries(matrix, options)
    rows, columns, values = entries.row, entries.col, entries.data
    if not options.wants_values:
        entries.data = np.ones(len(values), float if options.counts_repeats else bool)
    elif not _are_weights(values).all():
        k = _are_weights(values).argmin()
        value = values[k] if values[k].imag else values[k].real
        weight(value, f"row {rows[k] + first}, column {columns[k] + first}")  # raises the error
    summed = entries.tocsr()
    is_symmetric = (summed != summed.T).nnz == 0
    if is_symmetric and not options.directed:  # it holds each edge twice
        upper = rows <= columns
        rows, columns, values = rows[upper], columns[upper], values[upper]
    names = first + np.arange(matrix.shape[0])
    weights = values.real if options.wants_values else None
    return Edges(
        names, (rows, columns), weights, not is_symmetric, questions=if_transposed(summed, options)
    )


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
    if not isinstance(source, np.ndarray):
        raise ValueError(
            "give a file, a NetworkX graph, a SciPy sparse matrix or a square array of floats, not "
            f"a {type(source).__name__}."
        )
    if source.ndim != 2 or source.dtype.kind not in "fb":  # integers may be rows of edges
        raise ValueError(
            f"it is an array of {source.dtype} with the shape {source.shape}, and a matrix is a "
            "square of floats. If it is one, give array.astype(float). If its rows are edges, give "
            "networkx.Graph(array.tolist())."
        )
    return NUMPY_ARRAY, of_matrix(sparse.coo_array(np.asarray(source, float)), options)
