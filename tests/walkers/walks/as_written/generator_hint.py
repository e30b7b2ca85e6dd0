import numpy as np
from numpy.random import Generator


def walk(territory, d: int, N: int, rng: Generator) -> None:
    x = np.zeros((N, d), dtype=int)
    while territory.visit(x):
        x[0, 0] += 1
