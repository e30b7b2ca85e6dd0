"""A ring of nodes with `degree` neighbours, and each edge redrawn with the chance `rewiring`.

A redrawn edge keeps its near end. Its far end is any node that is not yet joined to that.
"""

import numpy as np


def require(nodes, degree, rewiring):
    if degree < 2 or degree % 2:
        raise ValueError("degree must be 2, 4, 6, ..., since half the neighbours are on each side")
    if degree >= nodes:
        raise ValueError("degree must be below nodes, since a node has only nodes - 1 others")
    if not 0 <= rewiring <= 1:
        raise ValueError("rewiring is a chance, and must be from 0 to 1")


def on_ring(edges, nodes, a, b):
    """Whether the ring has, and still has, an edge from a forward to b."""
    row = ((b - a) % nodes - 1) * nodes + a
    return row < len(edges) and edges[row, 1] == b


def graph(rng, nodes=1000, degree=6, rewiring=0.1):
    require(nodes, degree, rewiring)
    edges = np.empty((nodes * degree // 2, 2), np.int64)
    for span in range(1, degree // 2 + 1):
        for a in range(nodes):
            row = (span - 1) * nodes + a
            edges[row, 0], edges[row, 1] = a, a + span if a + span < nodes else a + span - nodes
    degrees, redrawn = np.full(nodes, degree), {-1}  # the pair a < b is held as a * nodes + b
    for row in range(len(edges)):
        a = edges[row, 0]
        if rng.random() >= rewiring or degrees[a] == nodes - 1:
            continue
        while True:
            b = int(nodes * rng.random())
            pair = min(a, b) * nodes + max(a, b)
            if a == b or pair in redrawn:
                continue
            if not on_ring(edges, nodes, a, b) and not on_ring(edges, nodes, b, a):
                break
        redrawn.add(pair)
        degrees[edges[row, 1]] -= 1
        degrees[b] += 1
        edges[row, 1] = b
    return edges, nodes
