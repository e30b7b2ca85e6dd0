"""Walkers start packed around the origin, and a move onto an occupied site fails.

In a time step each tries one move, in a fresh random order.
"""

import numpy as np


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
    for i in range(N):
        if territory.get(x[i]):
            raise ValueError("N walkers, packed around the origin, reach around this torus")
        territory.set(x[i], 1)  # occupied
    site = np.zeros(d, np.int64)  # a copy, which costs less than a view x[i] at every move
    while territory.visit(x):
        for turn in range(N):
            other = turn + int((N - turn) * rng.random())
            order[turn], order[other] = order[other], order[turn]
            i, k = order[turn], int(2 * d * rng.random())
            for axis in range(d):
                site[axis] = x[i, axis]
            site[k // 2] += 2 * (k % 2) - 1
            if not territory.get(site):
                territory.set(site, 1)
                site[k // 2], x[i, k // 2] = x[i, k // 2], site[k // 2]
                territory.set(site, 0)
