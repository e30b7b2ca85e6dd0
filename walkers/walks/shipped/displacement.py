"""Plain walkers, with their squared displacement `msd`, and `at_start`: the share on their start.

Both are averaged over the N walkers. It runs on any medium that has positions. On a torus the
displacement is unwrapped: it is the sum of the steps, however often they have gone around.
"""

import numpy as np


def walk(territory, d, N, rng):
    if d == 0:
        raise ValueError("a graph has no positions, and so no displacement")
    x = territory.start(N)
    start, home, moved = x.copy(), np.zeros((N, d)), np.zeros((N, d))
    for i in range(N):
        for axis in range(d):
            home[i, axis] = territory.position(x[i], axis)
    squares, at_start = 0.0, N
    while True:
        territory.record("msd", squares / N)
        territory.record("at_start", at_start / N)
        if not territory.visit(x):
            return
        squares, at_start = 0.0, 0
        for i in range(N):
            if territory.period:  # positions jump where a torus closes, so add up the steps
                k = int(2 * d * rng.random())
                site = territory.neighbour(x[i], k)
                moved[i, k // 2] += 2 * (k % 2) - 1
                for axis in range(d):
                    squares += moved[i, axis] ** 2
            else:
                site = territory.step(x[i], rng)
                for axis in range(d):
                    squares += (territory.position(site, axis) - home[i, axis]) ** 2
            x[i] = site
            at_start += site == start[i]
