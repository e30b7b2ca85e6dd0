"""At each step a walker returns to the origin with the chance `rate`, and else steps as usual."""

import numpy as np


def walk(territory, d, N, rng, rate=0.01):
    if not 0 <= rate <= 1:
        raise ValueError("rate is a chance, from 0 to 1")
    x = np.zeros((N, d), np.int64)
    while territory.visit(x):
        for i in range(N):
            if rng.random() < rate:
                x[i] = 0
            else:
                k = int(2 * d * rng.random())
                x[i, k // 2] += 2 * (k % 2) - 1
