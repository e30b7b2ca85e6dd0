"""From a file, a NetworkX graph or a SciPy matrix to the one form of a graph."""

import os
import re
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from walkers.graphs import edge_list, markup, matrices, pajek
from walkers.graphs.edges import Edges, Names, require_size
from walkers.graphs.graph import Arrays, Facts, Graph
from walkers.graphs.text_file import TextFile
from walkers.user_text import expanded


def _of_file(path: Path, weights: str | None, directed: bool | None) -> Edges:
    """The format is told by what the file holds, and not by its name."""
    file = TextFile(path)
    head = re.sub(r"(?m)^\s*(%(?!%Matrix)|#).*", "", file.head).lstrip()
    if head.lower().startswith("%%matrixmarket"):
        return matrices.read(file, weights is not None, directed)
    if re.match(r"(?i)\*(network|vertices)", head):
        return pajek.read(file, weights is not None)
    if head.startswith("<") and (tag := re.search(r"<(graphml|gexf)\b", head)):
        return markup.read(file, {"graphml": "GraphML", "gexf": "GEXF"}[tag[1]], weights)
    if re.search(r"(?m)^\s*graph\s*\[", head[:2000]):
        return markup.read(file, "GML", weights)
    if re.match(
        r'<[?!]|<\w+[ >]|\[\s*[\[{]|\{\s*"|(strict +)?(di)?graph\b.*\{|(?i:dl +n *=)', head
    ):
        raise ValueError(
            "its format is not read. Give an edge list, Matrix Market, GraphML, GML, GEXF or Pajek."
        )
    return edge_list.read(file, weights)


def _in_order(names: Names) -> tuple[Names, np.ndarray]:
    """The names sorted, numbers before texts, and the new index of each old name."""
    if isinstance(names, list) and all(isinstance(x, int) and abs(x) < 2**63 for x in names):
        names = np.array(names, np.int64)
    if isinstance(names, np.ndarray):
        order = np.argsort(names)
        ordered: Names = names[order]
    else:
        order = np.array(
            sorted(range(len(names)), key=lambda k: (isinstance(names[k], str), names[k]))
        )
        ordered = [names[k] for k in order]
    places = np.empty(len(order), np.int32)
    places[order] = np.arange(len(order))
    return ordered, places


def _adjacency(edges: Edges, places: np.ndarray, directed: bool) -> sparse.csr_array:
    """The adjacency matrix.

    A repeated edge counts once, or its weights are added in an order that does not depend on the
    file.
    """
    n, (a, b), weights = len(places), (places[end] for end in edges.ends), edges.weights
    a, b = (a, b) if directed else (np.minimum(a, b), np.maximum(a, b))
    keys = a.astype(np.int64) * n + b
    del a, b
    if weights is None:
        keys.sort()
    else:
        keys, weights = keys[weights > 0], weights[weights > 0]
        order = np.lexsort((weights, keys))
        keys, weights = keys[order], weights[order]
    if not len(keys):
        raise ValueError("it has no edges.")
    is_first = np.concatenate([[True], keys[1:] != keys[:-1]])
    keys = keys[is_first]
    values = (
        np.ones(len(keys), bool)
        if weights is None
        else np.add.reduceat(weights, is_first.nonzero()[0])
    )
    offsets = np.searchsorted(keys, np.arange(n + 1) * n).astype(np.int32)
    matrix = sparse.csr_array((values, (keys % n).astype(np.int32), offsets), (n, n))
    return matrix if directed else sparse.csr_array(matrix.maximum(matrix.T))


def _built(edges: Edges, name: str, directed: bool, weights: str | None, largest: bool) -> Graph:
    require_size(len(edges.names), len(edges.ends[0]))
    if not len(edges.ends[0]):
        raise ValueError("it has no edges.")
    names, places = _in_order(edges.names)
    matrix, dropped = _adjacency(edges, places, directed), 0
    # Strong components are the components of an undirected graph too, and need no transpose.
    labels = csgraph.connected_components(matrix, connection="strong")[1]
    sizes = np.bincount(labels)
    if largest:  # among components of equal size, the one with the first node
        kept = np.flatnonzero(labels == labels[sizes[labels].argmax()])
        matrix, dropped, sizes = (
            matrix[kept][:, kept],
            len(names) - len(kept),
            sizes.max(keepdims=True),
        )
        names = names[kept] if isinstance(names, np.ndarray) else [names[k] for k in kept]
    matrix.sort_indices()
    values = None if weights is None else matrix.data
    arrays = Arrays(
        names, matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), values
    )
    degrees, loops = np.diff(matrix.indptr), int(np.count_nonzero(matrix.diagonal()))
    facts = Facts(
        name=name,
        digest=arrays.digest(),
        nodes=len(names),
        edges=matrix.nnz if directed else (matrix.nnz + loops) // 2,
        directed=directed,
        weights=weights,
        component="largest" if largest else None,
        components=len(sizes),
        component_sizes=np.sort(sizes)[::-1][:5].tolist(),
        dead_ends=int((degrees == 0).sum()),
        largest_degree=int(degrees.max()),
        remark=" ".join(
            filter(
                None,
                [
                    edges.remark,
                    "The file has further values, which weights could name."
                    * (edges.has_weights and weights is None),
                    f"{dropped:,} nodes outside the largest component were left out."
                    * bool(dropped),
                ],
            )
        ),
    )
    return Graph(facts, lambda: arrays)


def read(source: object, directed: bool | None, weights: str | None, largest: bool) -> Graph:
    """Read a graph.

    `weights` names a column or an attribute; for a matrix or Pajek, any name serves.
    """
    is_file = isinstance(source, str | os.PathLike)
    title = os.fspath(source) if is_file else "the graph"  # type: ignore[call-overload]
    try:
        if is_file:
            path = expanded(title)
            name, edges = (
                path.name.encode(errors="replace").decode(),
                _of_file(path, weights, directed),
            )
        elif sparse.issparse(source):
            name, edges = (
                "a SciPy matrix",
                matrices.of_matrix(source, weights is not None, directed),
            )
        elif hasattr(source, "is_directed") and hasattr(source, "number_of_edges"):
            name, edges = "a NetworkX graph", markup.of_networkx(source, weights)
        else:
            raise ValueError(
                "give a file, a NetworkX graph or a SciPy sparse matrix, not a "
                f"{type(source).__name__}."
            )
        return _built(
            edges, name, bool(edges.directed if directed is None else directed), weights, largest
        )
    except ValueError as error:
        raise ValueError(f"{title}: {error}") from None
