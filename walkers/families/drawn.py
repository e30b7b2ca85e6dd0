"""From what a family returns to a graph that the engines can run on."""

import functools
import itertools
from typing import Any

import numpy as np

from walkers.families.family import SHIPPED
from walkers.graphs.edges import WEIGHT, Edges, ReadOptions, require_size, weight
from walkers.graphs.graph import Arrays, Facts, Graph, Tables

_RETURNS = "a NetworkX graph, a SciPy sparse matrix, or an integer array with a row for each edge"


class DrawnGraph(Graph):
    """A graph that is made where it is used. So it holds its own tables, and needs no digest."""

    def __init__(self, facts: Facts, arrays: Arrays) -> None:
        super().__init__(facts, None)
        self.arrays, self._tables = arrays, dict[str, np.ndarray]()

    def tables(self, with_chances: bool = False) -> Tables:
        self._tables = self._tables or self._plain_tables()
        return self._tables | {"chances": self._own_chances} if with_chances else self._tables

    @functools.cached_property
    def _own_chances(self) -> np.ndarray:
        return self._chances()


def _of_rows(rows: np.ndarray, nodes: object, options: ReadOptions) -> Edges:
    """Without `nodes`, the nodes are those that the rows name. A third column has weights."""
    if not rows.size:
        rows = np.zeros((0, 3), np.int64)
    if rows.ndim != 2 or rows.shape[1] not in (2, 3) or rows.dtype.kind not in "iu":
        raise ValueError(
            f"it is an array of {rows.dtype} with the shape {rows.shape}. An array needs integers, "
            "and a row of two nodes for each edge. Give a matrix as scipy.sparse.csr_array(matrix)."
        )
    require_size(0, len(rows))
    ends, weights = rows[:, :2], None
    if nodes is None:
        names, ends = np.unique(ends.astype(np.int64), return_inverse=True)
    elif not isinstance(nodes, int | np.integer):
        raise ValueError("it is a pair, and the second of a pair must be the number of nodes.")
    elif len(ends) and not 0 <= ends.min() <= ends.max() < nodes:
        raise ValueError(f"it has {nodes:,} nodes, so its edges may name only 0 to {nodes - 1:,}.")
    else:
        require_size(int(nodes), len(rows))
        names = np.arange(nodes)
    if options.names_values:
        if rows.shape[1] < 3:
            raise ValueError("its edges have no third column, and so no weights.")
        if (weights := rows[:, 2].astype(float)).min(initial=0) < 0:
            weight(weights.min(), f"row {weights.argmin()}")  # raises the error
    return Edges(names, (ends[:, 0], ends[:, 1]), weights, directed=False)


def _edges(returned: Any, options: ReadOptions) -> Edges:
    from walkers.graphs import objects

    if isinstance(returned, np.ndarray):
        return _of_rows(returned, None, options)
    if isinstance(returned, tuple) and len(returned) == 2 and isinstance(returned[0], np.ndarray):
        return _of_rows(*returned, options)
    if not objects.is_graph(returned):
        raise ValueError(f"it is a {type(returned).__name__}, and must be {_RETURNS}.")
    return objects.read(returned, options)[1]


def graph_of(returned: object, name: str, options: ReadOptions, largest: bool) -> DrawnGraph:
    """The graph, or with `largest` its largest component. It may have no edge."""
    return _of_edges(_edges(returned, options), name, options, largest)


def _of_edges(edges: Edges, name: str, options: ReadOptions, largest: bool) -> DrawnGraph:
    from walkers.graphs import canonical, meaning

    if not len(edges.names):
        raise ValueError("it has no nodes.")
    edges, options = meaning.settled(edges, options, is_drawn=True)
    graph = canonical.graph_of(edges, name, options, largest)
    return DrawnGraph(graph.facts, graph.arrays)


def quickly(returned: Any, name: str, options: ReadOptions, largest: bool) -> DrawnGraph:
    """The arrays of `graph_of`, without its remarks. The usual graphs take a tenth of its time."""
    from walkers.graphs import adjacency

    if options.directed or options.names_values or options.counts_repeats:
        return graph_of(returned, name, options, largest)
    if name in SHIPPED:  # which needs no checks
        rows, nodes = returned
        return DrawnGraph(*adjacency.of_edges(rows, nodes, name, largest))
    edges = _edges(_as_rows(returned, options), options)
    names = edges.names  # those in an array are in order
    if edges.directed or edges.weights is not None or isinstance(names, list) or not len(names):
        return _of_edges(edges, name, options, largest)
    facts, arrays = adjacency.of_edges(np.stack(edges.ends, axis=1), len(names), name, largest)
    return DrawnGraph(facts, arrays._replace(names=names[np.asarray(arrays.names)]))


def _as_rows(returned: Any, options: ReadOptions) -> Any:
    """A NetworkX graph of the nodes 0, 1, 2, ... as an array, unless it has arcs or weights."""
    if not hasattr(returned, "is_multigraph") or returned.is_directed():
        return returned
    nodes = len(returned)
    if not all(type(node) is int and 0 <= node < nodes for node in returned):
        return returned
    if options.weights is None:
        attributes = (data for *_, data in returned.edges(data=True))
        keys = set(returned.graph.get("edge_default", ())).union(*attributes)
        if returned.is_multigraph() or any(str(key).casefold() == WEIGHT for key in keys):
            return returned
    ends = itertools.chain.from_iterable(returned.edges())
    return np.fromiter(ends, np.int64).reshape(-1, 2), nodes
