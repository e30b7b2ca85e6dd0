"""A neighbour that anyone visited before this step has the weight exp(-strength), the others 1."""

import math

import numpy as np


def walk(territory, d, N, rng, strength=1.0):
    # Only the ratio counts. The larger weight is 1 and the smaller above 0, at any strength.
    small = math.exp(-min(abs(strength), 600.0))
    old, new = (small, 1.0) if strength > 0 else (1.0, small)
    x = np.zeros((N, d), np.int64)
    site, below = np.zeros(d, np.int64), np.zeros(2 * d)
    while territory.visit(x):
        for i in range(N):
            for axis in range(d):
                site[axis] = x[i, axis]
            total = 0.0
            for k in range(2 * d):
                below[k] = total
                site[k // 2] += 2 * (k % 2) - 1
                total += old if territory.seen(site) else new
                site[k // 2] = x[i, k // 2]
            u, k = total * rng.random(), 2 * d - 1
            while below[k] > u:
                k -= 1
            x[i, k // 2] += 2 * (k % 2) - 1
