import math

import numpy as np


def walk(territory, d, N, rng, alpha=1.0):
    """A flight in the plane, with Pareto lengths and whole coordinates."""
    x = np.zeros((N, 2), np.int64)
    while territory.visit(x):
        for i in range(N):
            length = (1 - rng.random()) ** (-1 / alpha)
            angle = 2 * math.pi * rng.random()
            x[i, 0] += np.rint(length * math.cos(angle))
            x[i, 1] += np.rint(length * math.sin(angle))
