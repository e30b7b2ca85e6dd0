import numpy as np


def walk(territory, d, N, rng):
    x = np.zeros((N, d), np.int64)
    while territory.visit(x):
        for i in range(N):
            angle = 2 * np.pi * rng.random()
            x[i, 0] += np.cos(angle)
            x[i, 1] += np.sin(angle)
