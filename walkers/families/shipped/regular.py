"""A random graph with `degree` edges at each node, and with no loops and no repeated edges.

Each node has `degree` stubs, which are paired at random. A pair that would be a loop or a repeat is
drawn again (Steger and Wormald), so that all such graphs are equally likely in the limit of many
nodes. A small graph is begun anew instead, which makes them exactly so.
"""

import numpy as np


def require(nodes, degree):
    if not 0 <= degree < nodes:
        raise ValueError("degree must be from 0 to nodes - 1, since a node has only so many others")
    if nodes * degree % 2:
        raise ValueError("nodes or degree must be even, since each edge has two ends")


def slot(table, a, b):
    """Where row a of the hash table has b, or else has room for it."""
    last = table.shape[1] - 1
    k = b & last
    while table[a, k] != b and table[a, k] >= 0:
        k = (k + 1) & last
    return k


def paired(rng, nodes, degree):
    """The edges, and a hash table that has each node's neighbours with higher numbers."""
    width, is_small = 1, nodes <= 100 and degree <= 4
    while width <= 1.25 * degree:
        width *= 2
    while True:
        table = np.full((nodes, width), -1, np.int32)
        stubs = np.repeat(np.arange(nodes), degree)
        left, failures = len(stubs), 0  # the stubs from `left` on are paired
        while left and failures <= (0 if is_small else 20 * left):
            for last in (left - 1, left - 2):
                k = int((last + 1) * rng.random())
                stubs[k], stubs[last] = stubs[last], stubs[k]
            a, b = min(stubs[left - 1], stubs[left - 2]), max(stubs[left - 1], stubs[left - 2])
            k = slot(table, a, b)
            if a == b or table[a, k] == b:
                failures += 1
            else:
                table[a, k], left, failures = b, left - 2, 0
        if not left:
            return stubs.reshape((len(stubs) // 2, 2)), table


def graph(rng, nodes=1000, degree=3):
    require(nodes, degree)
    if 2 * degree < nodes:
        return paired(rng, nodes, degree)[0], nodes
    # In a dense graph, pairing gets stuck. So the edges that it lacks are drawn.
    lacking = paired(rng, nodes, nodes - 1 - degree)[1]
    edges, count = np.empty((nodes * degree // 2, 2), np.int64), 0
    for a in range(nodes):
        for b in range(a + 1, nodes):
            if lacking[a, slot(lacking, a, b)] != b:
                first = int(2 * rng.random())  # which matters only with --directed
                edges[count, first], edges[count, 1 - first] = a, b
                count += 1
    return edges, nodes
