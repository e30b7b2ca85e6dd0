"""Which graph a source's edges mean: its weights, its repeats and its direction.

The keys decide, and else what the source says. What neither settles is asked.
"""

from typing import NamedTuple

import numpy as np

from walkers.graphs import canonical, doubts
from walkers.graphs.doubts import InDoubt, Question
from walkers.graphs.edges import REPEATS, WEIGHT, Edges, ReadOptions, require_size


class Listing(NamedTuple):
    """How the pairs of nodes are listed."""

    repeated: str  # a pair that is listed twice the same way round, if there is one
    both_ways: str  # one that is listed both ways round
    is_mirrored: bool  # whether all are, loops apart


def _listing(edges: Edges) -> Listing:
    (a, b), n = edges.ends, len(edges.names)
    # The same for a pair either way round, but for the last bit.
    keys = (np.minimum(a, b).astype(np.int64) * n + np.maximum(a, b)) * 2 + (a > b)
    keys.sort()
    changes = keys[1:] ^ keys[:-1]
    is_repeat, is_return = changes == 0, changes == 1

    def example(found: np.ndarray) -> str:
        pair = divmod(keys[found.argmax()] // 2, n) if found.any() else ()
        return " and ".join(repr(str(edges.names[node])[:40]) for node in pair)

    arcs = len(keys) - np.count_nonzero(is_repeat) - len(np.unique(a[a == b]))
    is_mirrored = bool(0 < arcs == 2 * np.count_nonzero(is_return))
    return Listing(example(is_repeat), example(is_return), is_mirrored)


def _with_return_arcs(edges: Edges) -> Edges:
    """Among arcs, an undirected edge is an arc each way. A loop stays one."""
    if edges.two_way is None or not edges.two_way.any():
        return edges
    (a, b), weights = edges.ends, edges.weights
    back = edges.two_way & (a != b)
    if weights is not None:
        weights = np.append(weights, weights[back])
    return edges._replace(ends=(np.append(a, b[back]), np.append(b, a[back])), weights=weights)


def _has_one_weight_both_ways(edges: Edges, counts_repeats: bool) -> bool:
    if edges.weights is None and not counts_repeats:
        return True
    places = np.arange(len(edges.names), dtype=np.int32)
    arcs = canonical.adjacency(edges._replace(directed=True), places, counts_repeats)[0]
    return (arcs != arcs.T).nnz == 0


def _each_edge_once(edges: Edges, is_drawn: bool) -> Edges:
    """Of a symmetric list, in which every edge stands twice and a loop once."""
    (a, b), weights = edges.ends, edges.weights
    # To count the loops twice gives the same walk, and a family's stores know its graphs so.
    kept = np.append(np.arange(len(a)), np.flatnonzero(a == b)) if is_drawn else a <= b
    return edges._replace(
        ends=(a[kept], b[kept]),
        weights=None if weights is None else weights[kept],
        remarks=(*edges.remarks, "Each edge is listed both ways, and counts once."),
    )


def _with_own_weights(
    edges: Edges, options: ReadOptions, has_repeats: bool, is_drawn: bool
) -> tuple[Edges, ReadOptions]:
    """Without the key, the weights are what the source calls so, or a multigraph's repeats."""
    if edges.weights is None:
        counts = edges.is_multigraph and has_repeats and (is_drawn or not edges.other_numbers)
        return edges, options._replace(weights=REPEATS if counts else None)
    if has_repeats or not edges.weights.all() or (edges.weights != edges.weights[:1]).any():
        return edges, options._replace(weights=WEIGHT)
    # Equal weights are none. That is quicker, and gives the trials of the same graph without them.
    return edges._replace(weights=None, other_numbers=()), options


def _about_weights(edges: Edges, repeated: str) -> Question:
    cause = f"The pair {repeated} is listed more than once."
    if edges.other_numbers:
        cause = "The edges carry numbers that are not called weight."
    return doubts.about_weights(cause, edges.other_numbers, may_repeat=bool(repeated))


def settled(
    edges: Edges, options: ReadOptions, is_drawn: bool = False
) -> tuple[Edges, ReadOptions]:
    """The edges as the graph has them, and the keys that say how they were read.

    A graph that `is_drawn` from a family is never refused over a doubt.
    """
    directed = edges.directed if options.directed is None else options.directed
    if directed and edges.directed:
        edges = _with_return_arcs(edges)
    require_size(len(edges.names), len(edges.ends[0]))
    repeated, both_ways, is_mirrored = _listing(edges)
    is_mirrored = is_mirrored and not (directed or edges.directed)
    merged = repeated or ("" if directed or is_mirrored else both_ways)
    if edges.two_way is not None and not edges.directed:
        repeated = merged  # an edge that is marked as undirected has no way round
    if options.weights is None:
        edges, options = _with_own_weights(edges, options, bool(merged), is_drawn)
    is_symmetric = is_mirrored and _has_one_weight_both_ways(edges, options.counts_repeats)

    asks_weights = options.weights is None and bool(repeated or edges.other_numbers)
    asks_direction = directed is None and both_ways and (asks_weights or not is_symmetric)
    questions = [*edges.questions, *(edges.if_directed if directed or asks_direction else ())]
    if asks_weights:
        questions.append(_about_weights(edges, merged))
    if asks_direction:
        cause = f"It does not say, and the pair {both_ways} is listed both ways."
        questions.append(doubts.about_direction(cause))
    if questions and not is_drawn:
        raise InDoubt(questions, edges.first_lines)

    if is_symmetric:
        edges = _each_edge_once(edges, is_drawn)
    elif edges.directed is None and not directed:
        remark = "It states no direction; with --directed, each edge would lead one way only."
        edges = edges._replace(remarks=(*edges.remarks, remark))
    return edges._replace(directed=bool(directed)), options
