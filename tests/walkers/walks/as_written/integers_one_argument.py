import numpy as np

steps = ((1, 0), (-1, 0), (0, 1), (0, -1))


def walk(territory, d, N, rng):
    x, y = 0, 0
    while territory.visit(np.array([[x, y]])):
        sx, sy = steps[rng.integers(4)]
        x += sx
        y += sy
