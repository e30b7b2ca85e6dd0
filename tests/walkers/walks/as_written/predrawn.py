import numpy as np


def walk(territory, d, N, rng, n_steps=1000):
    moves = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
    steps = moves[rng.integers(0, 4, size=n_steps)]
    steps[0] = 0
    path = np.column_stack((np.cumsum(steps[:, 0]), np.cumsum(steps[:, 1])))
    k = 0
    while territory.visit(path[k : k + 1]):
        k += 1
