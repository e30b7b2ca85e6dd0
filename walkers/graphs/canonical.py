"""From edges as a source lists them to the one form of a graph, which their order cannot change."""

import logging

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from walkers.graphs import naming
from walkers.graphs.edges import Edges, Names, ReadOptions, require_size
from walkers.graphs.graph import Arrays, Facts, Graph

log = logging.getLogger(__name__)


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


def _with_return_arcs(edges: Edges) -> Edges:
    """Among arcs, an undirected edge is an arc each way. A loop stays one."""
    if edges.two_way is None or not edges.two_way.any():
        return edges
    (a, b), weights = edges.ends, edges.weights
    back = edges.two_way & (a != b)
    if weights is not None:
        weights = np.append(weights, weights[back])
    return edges._replace(ends=(np.append(a, b[back]), np.append(b, a[back])), weights=weights)


def _unequal_opposites(is_first: np.ndarray, weights: np.ndarray, is_backward: np.ndarray) -> int:
    """How many pairs of nodes are listed both ways, with another weight in each.

    The edges are sorted, and `is_first` marks the first of each pair of nodes.
    """
    is_repeated = ~is_first | np.append(~is_first[1:], False)
    pair = np.cumsum(is_first[is_repeated])
    weights, is_backward = weights[is_repeated], is_backward[is_repeated]
    forward = np.bincount(pair, np.where(is_backward, 0, weights))
    backward = np.bincount(pair, np.where(is_backward, weights, 0))
    is_unequal = ~np.isclose(forward, backward, rtol=1e-9, atol=0)
    return int(np.count_nonzero(is_unequal & (forward > 0) & (backward > 0)))


def _adjacency(
    edges: Edges, places: np.ndarray, directed: bool, counts_repeats: bool
) -> tuple[sparse.csr_array, int, int]:
    """The adjacency matrix, the number of repeats that it merges, and `_unequal_opposites`."""
    n, weights = len(places), edges.weights
    a, b = places[edges.ends[0]], places[edges.ends[1]]
    is_backward = a > b
    if not directed:
        a, b = np.minimum(a, b), np.maximum(a, b)
    keys = a.astype(np.int64) * n + b
    del a, b
    if weights is None:
        keys.sort()
    else:
        # Repeats are added from the lightest on, so that rounding does not depend on the file.
        order = np.lexsort((weights, keys))
        order = order[(weights > 0)[order]]
        keys, weights, is_backward = keys[order], weights[order], is_backward[order]
        del order
    if not len(keys):
        return sparse.csr_array((n, n)), 0, 0
    is_first = np.append(True, keys[1:] != keys[:-1])
    keys, unequal = keys[is_first], 0
    if weights is not None:
        values = np.add.reduceat(weights, np.flatnonzero(is_first))
        unequal = _unequal_opposites(is_first, weights, is_backward)
    elif counts_repeats:
        values = np.diff(np.flatnonzero(is_first), append=len(is_first)).astype(float)
    else:
        values = np.ones(len(keys), bool)
    offsets = np.searchsorted(keys, np.arange(n + 1) * n).astype(np.int32)
    matrix = sparse.csr_array((values, (keys % n).astype(np.int32), offsets), (n, n))
    if not directed:
        matrix = sparse.csr_array(matrix.maximum(matrix.T))
    return matrix, len(is_first) - len(keys), unequal


def _remarks(edges: Edges, options: ReadOptions, repeats: int, dropped: int) -> str:
    remarks = list(edges.remarks)
    merged = "1 repeated edge was" if repeats == 1 else f"{repeats:,} repeated edges were"
    if repeats and options.weights is None:
        remarks.append(f"{merged} merged; --weights repeats would count each listing.")
    elif repeats:
        remarks.append(f"{merged} merged, and the weights added up.")
    if edges.has_weights and options.weights is None:
        remarks.append("The file has further values, which weights could name.")
    if dropped:
        remarks.append(f"{dropped:,} nodes outside the largest component were left out.")
    return " ".join(remarks)


def _arrays(names: Names, matrix: sparse.csr_array, weighted: bool) -> Arrays:
    matrix.sort_indices()
    offsets, targets = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)
    return Arrays(names, offsets, targets, matrix.data if weighted else None)


def graph_of(
    edges: Edges, name: str, options: ReadOptions, largest: bool, is_drawn: bool = False
) -> Graph:
    """The graph of these edges, or with `largest` its largest component.

    One that `is_drawn` from a family may have no edge, and gets its warning as a remark.
    """
    directed = edges.directed if options.directed is None else bool(options.directed)
    if directed:
        edges = _with_return_arcs(edges)
    require_size(len(edges.names), len(edges.ends[0]))
    if not len(edges.ends[0]) and not is_drawn:
        raise ValueError("it has no edges.")
    names, places = _in_order(edges.names)
    matrix, repeats, unequal = _adjacency(edges, places, directed, options.counts_repeats)
    if not matrix.nnz and not is_drawn:
        raise ValueError("it has no edges, since every weight is 0.")
    if unequal:
        warning = (
            f"Warning: {name} lists {unequal:,} pair(s) of nodes in both directions with unequal "
            "weights, which were added up. If an edge leads one way only, give --directed."
        )
        if is_drawn:
            edges = edges._replace(remarks=(*edges.remarks, warning))
        else:
            log.warning(warning)
    # Strong components are the components of an undirected graph too, and need no transpose.
    labels = csgraph.connected_components(matrix, connection="strong")[1]
    sizes = np.bincount(labels)
    if largest:  # among components of equal size, the one with the first node
        kept = np.flatnonzero(labels == labels[sizes[labels].argmax()])
        matrix, sizes = matrix[kept][:, kept], sizes.max(keepdims=True)
        names = names[kept] if isinstance(names, np.ndarray) else [names[k] for k in kept]
    arrays = _arrays(names, matrix, options.weights is not None)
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
        remark=_remarks(edges, options, repeats, dropped=len(places) - len(names)),
        columns=options.columns,
    )
    return Graph(facts, lambda: arrays)
