"""Each pair of nodes is joined with the chance degree / (nodes - 1)."""

import numpy as np


def require(nodes, degree):
    if nodes < 2:
        raise ValueError("nodes must be at least 2")
    if not 0 <= degree <= nodes - 1:
        raise ValueError("degree must be from 0 to nodes - 1, since a node has only so many others")


def gaps(rng, count, chance, most):
    """How many pairs go without an edge before the next has one. Beyond `most`, it is cut short."""
    empty = [1 - chance]  # the chances that 1, 2, 4, ... pairs in a row have no edge
    while empty[-1] > 2.0**-54 and 1 << len(empty) <= most:
        empty.append(empty[-1] * empty[-1])
    u = np.array([rng.random() for _ in range(count)])
    # The largest gap whose chance is above u, one binary digit at a time. Logarithms would be
    # shorter, but their last bits differ between machines.
    found, its_chance = np.zeros(count, np.int64), np.ones(count)
    for factor in empty[::-1]:
        for k in range(count):
            longer = its_chance[k] * factor
            found[k] = 2 * found[k] + (longer > u[k])
            its_chance[k] = longer if longer > u[k] else its_chance[k]
    return found


def graph(rng, nodes=1000, degree=6.0):
    require(nodes, degree)
    edges, count = np.empty((int(nodes * degree / 2) + 1, 2), np.int64), 0
    a, b = 1, -1  # the pairs with b < a are taken in order
    while True:
        some = gaps(rng, min(len(edges), 256), degree / (nodes - 1), nodes * (nodes - 1) // 2)
        if count + len(some) > len(edges):
            edges = np.concatenate((edges, edges[: count // 64 + len(some)]))
        for gap in some:
            b += 1 + gap
            while b >= a and a < nodes:
                a, b = a + 1, b - a
            if a == nodes:
                return edges[:count], nodes
            first = int(2 * rng.random())  # which end comes first matters only with --directed
            edges[count, first], edges[count, 1 - first] = a, b
            count += 1
