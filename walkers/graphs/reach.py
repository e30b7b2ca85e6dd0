"""Which nodes a trial is sure to visit in the end.

Walkers end in a *closed* component, a strong one that has no way out, and cover it.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from walkers.graphs.graph import Graph


def _components(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """Each node's strong component, and whether that is closed."""
    count, labels = csgraph.connected_components(matrix, connection="strong")
    sources, is_closed = np.repeat(labels, np.diff(matrix.indptr)), np.ones(count, bool)
    is_closed[sources[sources != labels[matrix.indices]]] = False
    return labels, is_closed[labels]


def _ends(
    matrix: sparse.csr_array, start: int | None, labels: np.ndarray, is_closed: np.ndarray
) -> np.ndarray:
    """The closed components in which walkers from this node, or from any, may end."""
    if start is None:
        return np.unique(labels[is_closed])
    reached = csgraph.breadth_first_order(matrix, start, return_predecessors=False)
    return np.unique(labels[reached[is_closed[reached]]])


def in_largest_component(labels: np.ndarray) -> np.ndarray:
    """Whether each node is in it. Among components of one size, it has the first node."""
    return labels == labels[np.bincount(labels)[labels].argmax()]


def kept_by_largest(graph: Graph) -> np.ndarray:
    return in_largest_component(_components(graph.arrays.matrix())[0])


def sure_reach(graph: Graph, start: int | None) -> int:
    """The number of nodes that walkers from this node, or from the worst node, surely visit.

    At worst they all take the shortest way to the same closed component.
    """
    matrix = graph.arrays.matrix()
    labels, is_closed = _components(matrix)
    hops = 0 if start is None else csgraph.dijkstra(matrix, indices=start, unweighted=True)
    return int((np.bincount(labels)[labels] + hops)[is_closed].min())


def first_avoidable(graph: Graph, start: int | None, targets: np.ndarray) -> int | None:
    """The index of the first target that walkers from this node, or from any, may never visit."""
    matrix = graph.arrays.matrix()
    labels, is_closed = _components(matrix)
    usual = _ends(matrix, start, labels, is_closed)
    for k, target in enumerate(targets):
        if target == start or (len(usual) == 1 and labels[target] == usual[0]):
            continue
        if start is None or is_closed[target]:
            return k
        # It is sure only if every way to an end leads through it. So turn its edges into loops.
        edges = matrix.indices[matrix.indptr[target] : matrix.indptr[target + 1]]
        kept, edges[:] = edges.copy(), target
        if len(_ends(matrix, start, labels, is_closed)):
            return k
        edges[:] = kept
    return None


def holds_every_end(graph: Graph, start: int | None, targets: np.ndarray) -> bool:
    """Whether there is a target wherever walkers may end, as in a gambler's ruin."""
    matrix = graph.arrays.matrix()
    labels, is_closed = _components(matrix)
    return bool(np.isin(_ends(matrix, start, labels, is_closed), labels[targets]).all())
