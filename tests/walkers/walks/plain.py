"""The plain walk, as a user would write it."""

import numpy as np


def walk(territory, d, N, rng):
    x = np.zeros((N, d), np.int64)
    while territory.visit(x):
        for i in range(N):
            k = int(2 * d * rng.random())
            x[i, k // 2] += 2 * (k % 2) - 1
