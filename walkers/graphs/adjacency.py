"""The canonical arrays of an undirected graph without weights, in time linear in its edges.

It gives what `canonical` does, without a sort and without SciPy, whose calls alone take a
millisecond. That counts where each trial draws a graph.
"""

import functools

import numpy as np
from numba.extending import register_jitable
from numpy import uint32, uint64

from walkers.graphs.graph import Arrays, Facts
from walkers.jit.cache import specialised
from walkers.jit.hints import Compiled
from walkers.jit.options import ALLOCATING, OPTIONS

_allocating = register_jitable(**OPTIONS | ALLOCATING)


@_allocating
def _neighbours(edges: np.ndarray, nodes: int) -> tuple[np.ndarray, np.ndarray, int]:
    """Offsets, each node's neighbours in order and once each, and the number of loops."""
    offsets, one = np.zeros(nodes + 1, uint32), uint32(1)
    for i in range(len(edges)):
        offsets[uint64(edges[i, 0] + 1)] += one
        offsets[uint64(edges[i, 1] + 1)] += one
    for node in range(nodes):
        offsets[uint64(node + 1)] += offsets[uint64(node)]
    sources, targets = np.empty(2 * len(edges), uint32), np.empty(2 * len(edges), uint32)
    unordered, ends = np.empty(2 * len(edges), uint32), offsets.copy()
    for i in range(len(edges)):
        for a, b in ((edges[i, 0], edges[i, 1]), (edges[i, 1], edges[i, 0])):
            k = ends[uint64(a)]
            sources[k], unordered[k], ends[uint64(a)] = a, b, k + one
    # Each node in turn enters the lists of its neighbours, which are then in order. Loops over all
    # arcs take half the time of a loop for each node, whose end the processor cannot foresee.
    ends = offsets.copy()
    for arc in range(len(sources)):
        b = unordered[uint64(arc)]
        targets[ends[b]] = sources[uint64(arc)]
        ends[b] += one
    repeats = 0
    for arc in range(1, len(sources)):
        here, before = uint64(arc), uint64(arc - 1)
        repeats += (sources[here] == sources[before]) & (targets[here] == targets[before])
    if not repeats:  # and so no loops, which are listed twice
        return offsets, targets, 0
    kept = loops = 0
    for node in range(nodes):
        first, offsets[node] = offsets[node], kept
        for arc in range(first, ends[node]):
            if kept == offsets[node] or targets[arc] != targets[kept - 1]:
                targets[kept], kept, loops = targets[arc], kept + 1, loops + (targets[arc] == node)
    offsets[nodes] = kept
    return offsets, targets[:kept], loops


@_allocating
def _components(offsets: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nodes, one component after another, and where each component begins among them."""
    nodes = len(offsets) - 1
    queue, is_new = np.empty(nodes + 1, uint32), np.ones(nodes, np.uint8)
    begins, count, searched, queued = np.empty(nodes + 1, np.int64), 0, 0, 0
    for root in range(nodes):
        if is_new[root]:
            begins[count], queue[queued], is_new[root] = queued, root, 0
            count, queued = count + 1, queued + 1
            while searched < queued < nodes:
                node, searched = queue[uint64(searched)], searched + 1
                for arc in range(offsets[node], offsets[uint64(node + 1)]):
                    queue[uint64(queued)] = other = targets[uint64(arc)]
                    queued += is_new[other]
                    is_new[other] = 0
    begins[count] = nodes
    return queue, begins[: count + 1]


@_allocating
def _restricted(offsets: np.ndarray, targets: np.ndarray, members: np.ndarray) -> tuple:
    """The names, offsets and targets of one component. This overwrites the whole graph's."""
    places, names = np.zeros(len(offsets), uint32), np.empty(len(members), np.int64)
    for node in members:
        places[node] = 1
    count = arcs = 0
    for node in range(len(offsets) - 1):
        if places[node]:
            first, end = offsets[node], offsets[node + 1]
            names[count], places[node], offsets[count] = node, count, arcs
            for arc in range(first, end):
                targets[uint64(arcs + arc - first)] = targets[uint64(arc)]
            count, arcs = count + 1, arcs + end - first
    offsets[count] = arcs
    for arc in range(arcs):
        targets[uint64(arc)] = places[targets[uint64(arc)]]
    return names, offsets[: count + 1], targets[:arcs]


def _canonical(edges: np.ndarray, nodes: int, largest: bool) -> tuple:
    offsets, targets, loops = _neighbours(edges, nodes)
    queue, begins = _components(offsets, targets)
    names, sizes = np.arange(nodes), begins[1:] - begins[:-1]
    if largest and len(sizes) > 1:  # among components of equal size, the one with the first node
        k = sizes.argmax()
        names, offsets, targets = _restricted(offsets, targets, queue[begins[k] : begins[k + 1]])
        sizes = sizes[k : k + 1]
        if loops:
            loops = 0
            for node in range(len(names)):
                loops += (targets[offsets[node] : offsets[node + 1]] == node).sum()
    dead_ends = most = 0
    for node in range(len(names)):
        degree = int(np.int64(offsets[uint64(node + 1)]) - np.int64(offsets[uint64(node)]))
        dead_ends, most = dead_ends + (degree == 0), max(most, degree)
    return names, offsets, targets, sizes, (len(targets) + loops) // 2, dead_ends, most


@functools.cache
def _compiled() -> Compiled:
    return specialised(_canonical, (np.zeros((1, 2), np.int64), 1, True), "", **ALLOCATING)


def of_edges(edges: np.ndarray, nodes: int, name: str, largest: bool) -> tuple[Facts, Arrays]:
    """The graph of these rows of two numbers below `nodes`. Its facts have no digest."""
    edges = np.ascontiguousarray(edges, np.int64)
    names, offsets, targets, sizes, count, dead_ends, most = _compiled()(edges, nodes, largest)
    sizes.sort()
    facts = Facts(
        name=name,
        digest="",
        nodes=len(names),
        edges=count,
        directed=False,
        weights=None,
        component="largest" if largest else None,
        components=len(sizes),
        component_sizes=sizes[:-6:-1].tolist(),
        dead_ends=dead_ends,
        largest_degree=most,
        remark="",
    )
    return facts, Arrays(names, offsets, targets, None)
