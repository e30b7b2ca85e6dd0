"""A neighbour that anyone visited before this step has the weight exp(-strength), the others 1."""

import math

import numpy as np


def walk(territory, d, N, rng, strength=1.0):
    # Only the ratio counts. The larger weight is 1 and the smaller above 0, at any strength.
    small = math.exp(-min(abs(strength), 600.0))
    weights = np.array([1.0, small] if strength > 0 else [small, 1.0])  # new, and visited
    x = np.zeros((N, d), np.int64)
    below = np.zeros(2 * d + 1)  # the sum of the weights of the directions before each
    while territory.visit(x):
        for site in x:
            total = 0.0
            for axis in range(d):
                middle = site[axis]
                site[axis] = middle - 1
                total += weights[int(territory.seen(site))]
                site[axis], below[2 * axis + 1] = middle + 1, total
                total += weights[int(territory.seen(site))]
                site[axis], below[2 * axis + 2] = middle, total
            u = total * rng.random()
            # Counting is faster than a search, whose end the CPU cannot predict.
            for axis in range(d):
                k = 2 * axis
                down, up, past = int(below[k] <= u), int(below[k + 1] <= u), int(below[k + 2] <= u)
                site[axis] += (up - past) - (down - up)
