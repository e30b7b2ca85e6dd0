import numpy as np


def walk(territory, d, N, rng):
    x = np.zeros((N, d), dtype=int)
    moves = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
    while territory.visit(x):
        x += moves[rng.integers(0, 4, size=N)]
