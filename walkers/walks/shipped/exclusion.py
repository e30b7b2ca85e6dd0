"""Walkers start packed around the origin, and a move onto an occupied site fails.

In a time step each tries one move, in a fresh random order.
"""

import numpy as np

# A site's number is the dot product with these, modulo 2^64. No two sites that are within 2,000
# steps of each other share one, and others by a chance of 2^-64.
WEIGHTS = np.array(
    [1, 0x1E3779B97F4A7C15, 0x3F58476D1CE4E5B9, 0x14D049BB133111EB, 0x56E8FEB86659FD93]
)


def nearest_sites(d, N):
    """The N sites nearest the origin, with ties in lexicographic order."""
    radius = 0
    while True:
        side = 2 * radius + 1
        places = side ** np.arange(d - 1, -1, -1)
        box = np.arange(side**d).reshape(-1, 1) // places % side - radius
        r2 = (box * box).sum(axis=1)
        if (r2 <= radius * radius).sum() >= N:
            return box[np.argsort(r2, kind="mergesort")[:N]]
        radius += 1 + radius // 8


def walk(territory, d, N, rng):
    x, order = nearest_sites(d, N), np.arange(N)
    numbers = (x * WEIGHTS[:d]).sum(axis=1)
    occupied = {numbers[i]: i for i in range(N)}
    while territory.visit(x):
        for turn in range(N):
            other = turn + int((N - turn) * rng.random())
            order[turn], order[other] = order[other], order[turn]
            i, k = order[turn], int(2 * d * rng.random())
            axis, sign = k // 2, 2 * (k % 2) - 1
            target = numbers[i] + sign * WEIGHTS[axis]
            if target not in occupied:
                del occupied[numbers[i]]
                occupied[target], numbers[i] = i, target
                x[i, axis] += sign
