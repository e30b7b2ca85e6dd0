"""From edges as a source lists them to the one form of a graph, which their order cannot change."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from walkers.graphs import naming, reach
from walkers.graphs.edges import Edges, Names, ReadOptions
from walkers.graphs.graph import Arrays, Facts, Graph


def _in_order(names: Names) -> tuple[Names, np.ndarray]:
    """The names sorted, numbers before texts, and the new index of each old name."""
    if isinstance(names, list) and all(isinstance(x, int) and abs(x) < 2**63 for x in names):
        names = np.array(names, np.int64)
    if isinstance(names, np.ndarray):
        order = np.argsort(names)
        ordered: Names = names[order]
    else:
        order = np.array(sorted(range(len(names)), key=lambda k: naming.rank(names[k])))
        ordered = [names[k] for k in order]
    places = np.empty(len(order), np.int32)
    places[order] = np.arange(len(order))
    return ordered, places


def _sorted(keys: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both by key, without the weights of 0."""
    order = np.argsort(keys)
    order = order[(weights > 0)[order]]
    keys, weights = keys[order], weights[order]
    # Repeats are added from the lightest on, so that rounding does not depend on the file.
    repeats = np.flatnonzero(keys[1:] == keys[:-1])
    tied = np.union1d(repeats, repeats + 1)
    weights[tied] = weights[tied[np.lexsort((weights[tied], keys[tied]))]]
    return keys, weights


def adjacency(
    edges: Edges, places: np.ndarray, counts_repeats: bool
) -> tuple[sparse.csr_array, int]:
    """The matrix with each node at its place, and the number of repeats that it merges."""
    n, weights = len(places), edges.weights
    a, b = places[edges.ends[0]], places[edges.ends[1]]
    if not edges.directed:
        a, b = np.minimum(a, b), np.maximum(a, b)
    keys = a.astype(np.int64) * n + b
    del a, b
    if weights is None:
        keys.sort()
    else:
        keys, weights = _sorted(keys, weights)
    if not len(keys):
        return sparse.csr_array((n, n)), 0
    is_first = np.append(True, keys[1:] != keys[:-1])
    keys = keys[is_first]
    if weights is not None:
        values = np.add.reduceat(weights, np.flatnonzero(is_first))
    elif counts_repeats:
        values = np.diff(np.flatnonzero(is_first), append=len(is_first)).astype(float)
    else:
        values = np.ones(len(keys), bool)
    offsets = np.searchsorted(keys, np.arange(n + 1) * n).astype(np.int32)
    matrix = sparse.csr_array((values, (keys % n).astype(np.int32), offsets), (n, n))
    repeats = len(is_first) - len(keys)
    del keys, weights
    return matrix if edges.directed else sparse.csr_array(matrix.maximum(matrix.T)), repeats


def _remarks(edges: Edges, weighted: bool, repeats: int, dropped: int) -> str:
    remarks = list(edges.remarks)
    if repeats:
        merged = "1 repeated edge was" if repeats == 1 else f"{repeats:,} repeated edges were"
        remarks.append(f"{merged} merged{', and the weights added up' * weighted}.")
    if dropped:
        remarks.append(f"{dropped:,} nodes outside the largest component were left out.")
    return " ".join(remarks)


def _arrays(names: Names, matrix: sparse.csr_array, weighted: bool) -> Arrays:
    matrix.sort_indices()
    offsets, targets = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)
    return Arrays(names, offsets, targets, matrix.data if weighted else None)


def graph_of(edges: Edges, name: str, options: ReadOptions, largest: bool) -> Graph:
    """The graph, or its largest component, of edges and options that `meaning` has settled."""
    directed, weighted = bool(edges.directed), edges.weights is not None or options.counts_repeats
    names, places = _in_order(edges.names)
    matrix, repeats = adjacency(edges, places, options.counts_repeats)
    # Strong components are the components of an undirected graph too, and need no transpose.
    labels = csgraph.connected_components(matrix, connection="strong")[1]
    sizes = np.bincount(labels)
    if largest:
        kept = np.flatnonzero(reach.in_largest_component(labels))
        matrix, sizes = matrix[kept][:, kept], sizes.max(keepdims=True)
        names = names[kept] if isinstance(names, np.ndarray) else [names[k] for k in kept]
    arrays = _arrays(names, matrix, weighted)
    degrees, loops = np.diff(matrix.indptr), int(np.count_nonzero(matrix.diagonal()))
    facts = Facts(
        name=name,
        digest=arrays.digest(),
        nodes=len(names),
        edges=matrix.nnz if directed else (matrix.nnz + loops) // 2,
        directed=directed,
        weights=options.weights,
        component="largest" if largest else None,
        components=len(sizes),
        component_sizes=np.sort(sizes)[::-1][:5].tolist(),
        dead_ends=int((degrees == 0).sum()),
        largest_degree=int(degrees.max()),
        remark=_remarks(edges, weighted, repeats, dropped=len(places) - len(names)),
        columns=options.columns,
    )
    return Graph(facts, lambda: arrays)
