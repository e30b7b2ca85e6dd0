import numpy as np


def walk(territory, d, N, rng, alpha=2):
    """Jumps of 1..10 sites with weights k^-alpha."""
    edges = np.cumsum(np.array([k**-alpha for k in range(1, 11)]))
    x = np.zeros((N, d), np.int64)
    while territory.visit(x):
        for i in range(N):
            length = 1 + np.searchsorted(edges, rng.random() * edges[-1])
            k = int(2 * d * rng.random())
            x[i, k // 2] += length * (2 * (k % 2) - 1)
