"""At each step each site draws its own chances for the directions, and all its walkers use them.

With `disorder` = 1 the chances are uniform on the simplex, and with 0 they are equal. The walk
keeps a count for each occupied site, so N may be up to 2^52.
"""

import math

import numpy as np


def walk(territory, d, N, rng, disorder=1.0):
    if not 0 <= disorder <= 1:
        raise ValueError("disorder is from 0 to 1")
    x, counts = np.zeros((1, d), np.int64), np.full(1, N)  # the occupied sites, and their walkers
    site, weights = np.zeros(d, np.int64), np.zeros(2 * d)
    while territory.visit(x):
        reached, n = np.zeros((2 * d * len(x), d), np.int64), 0
        for i in range(len(x)):
            for k in range(2 * d):  # exponentials, over their sum, are uniform on the simplex
                weights[k] = -math.log(1 - rng.random())
            mean, left = weights.mean(), counts[i]
            for k in range(2 * d):
                weights[k] = disorder * weights[k] + (1 - disorder) * mean
            for k in range(2 * d):
                moved = rng.binomial(left, weights[k] / weights[k:].sum()) if left else 0
                if moved:
                    site[:], left = x[i], left - moved
                    site[k // 2] += 2 * (k % 2) - 1
                    if not territory.get(site):
                        reached[n], n = site, n + 1
                    territory.set(site, territory.get(site) + moved)
        x, counts = reached[:n], np.zeros(n, np.int64)
        for i in range(n):
            counts[i] = territory.get(x[i])
            territory.set(x[i], 0)
