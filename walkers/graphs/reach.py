"""How many nodes a trial is sure to visit in the end."""

import numpy as np
from scipy.sparse import csgraph

from walkers.graphs.graph import Graph


def sure_reach(graph: Graph, start: int | None) -> int:
    """The number of nodes that walkers from this node, or from the worst node, surely visit.

    Walkers end in a strong component that has no way out, and cover it. At worst they all take the
    shortest way to the same one.
    """
    matrix = graph.arrays.matrix()
    labels = csgraph.connected_components(matrix, connection="strong")[1]
    sources = np.repeat(labels, np.diff(matrix.indptr))
    sizes = np.bincount(labels).astype(float)
    sizes[sources[sources != labels[matrix.indices]]] = np.inf  # components that have a way out
    hops = 0 if start is None else csgraph.dijkstra(matrix, indices=start, unweighted=True)
    return int((sizes[labels] + hops).min())
