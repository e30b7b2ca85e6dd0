"""Each new node joins m = degree / 2 different nodes, in proportion to their degrees.

The first m + 1 nodes are all joined to each other.
"""

import numpy as np


def require(nodes, degree):
    if degree < 2 or degree % 2:
        raise ValueError("degree must be 2, 4, 6, ..., since each new node brings degree / 2 edges")
    if nodes <= degree // 2:
        raise ValueError("nodes must be above degree / 2, since the graph begins with so many")


def graph(rng, nodes=1000, degree=6):
    require(nodes, degree)
    m = degree // 2
    ends, count = np.empty(m * (m + 1) + degree * (nodes - m - 1), np.int64), 0
    for new in range(m + 1):
        for old in range(new):
            ends[count], ends[count + 1] = new, old
            count += 2
    last_chosen_by = np.zeros(nodes, np.int32)
    for new in range(m + 1, nodes):
        before = count
        while count < before + degree:
            old = ends[int(before * rng.random())]  # a node is there once for each of its edges
            if last_chosen_by[old] != new:
                last_chosen_by[old] = new
                ends[count], ends[count + 1] = new, old
                count += 2
    return ends.reshape((count // 2, 2)), nodes
