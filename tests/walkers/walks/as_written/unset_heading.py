import numpy as np


def walk(territory, d, N, rng):
    x = np.zeros((N, d), np.int64)
    heading = np.empty(N, np.int64)
    while territory.visit(x):
        for i in range(N):
            if rng.random() < 0.1:
                heading[i] = int(2 * d * rng.random())
            k = heading[i] % (2 * d)
            x[i, k // 2] += 2 * (k % 2) - 1
