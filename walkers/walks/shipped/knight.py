"""The eight moves of a chess knight, in d = 2."""

import numpy as np

MOVES = np.array([(1, 2), (2, 1), (2, -1), (1, -2), (-1, -2), (-2, -1), (-2, 1), (-1, 2)])


def walk(territory, d, N, rng):
    if d != 2:
        raise ValueError("a knight moves in d = 2 only")
    x = np.zeros((N, 2), np.int64)
    while territory.visit(x):
        for i in range(N):
            k = int(8 * rng.random())
            x[i, 0] += MOVES[k, 0]
            x[i, 1] += MOVES[k, 1]
