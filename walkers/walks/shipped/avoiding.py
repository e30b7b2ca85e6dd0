"""A neighbour that anyone visited before this step has the weight exp(-strength), the others 1."""

import math

import numpy as np


def walk(territory, d, N, rng, strength=1.0):
    # Only the ratio counts. The larger weight is 1 and the smaller above 0, at any strength.
    small = math.exp(-min(abs(strength), 600.0))
    weights = np.array([1.0, small] if strength > 0 else [small, 1.0])  # new, and visited
    x = np.zeros((N, d), np.int64)
    site, below = np.zeros(d, np.int64), np.zeros(2 * d)
    while territory.visit(x):
        for i in range(N):
            for axis in range(d):
                site[axis] = x[i, axis]
            total = 0.0
            for axis in range(d):
                middle = site[axis]
                site[axis], below[2 * axis] = middle - 1, total
                total += weights[int(territory.seen(site))]
                site[axis], below[2 * axis + 1] = middle + 1, total
                total += weights[int(territory.seen(site))]
                site[axis] = middle
            u, k = total * rng.random(), 0
            # Counting is faster than a search, whose end the CPU cannot predict.
            for axis in range(d):
                k += int(below[2 * axis] <= u) + int(below[2 * axis + 1] <= u)
            k -= 1
            x[i, k // 2] += 2 * (k % 2) - 1
