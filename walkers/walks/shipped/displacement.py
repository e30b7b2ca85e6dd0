"""Plain walkers, with their squared displacement `msd`, and `at_start`: the share on their start.

Both are averaged over the N walkers. It runs on any medium that has positions. On a torus the
displacement is unwrapped: it is the sum of the steps, however often they have gone around.
"""

import numpy as np


def walk(territory, d, N, rng):
    if d == 0:
        raise ValueError("a graph has no positions, and so no displacement")
    x = territory.start(N)
    home, moved = x.copy(), np.zeros((N, d))
    while True:
        squares, at_start = 0.0, 0
        for i in range(N):
            at_start += x[i] == home[i]
            for axis in range(d):
                squares += moved[i, axis] ** 2
        territory.record("msd", squares / N)
        territory.record("at_start", at_start / N)
        if not territory.visit(x):
            return
        for i in range(N):
            if territory.period:  # positions would jump where the torus closes
                k = int(2 * d * rng.random())
                x[i] = territory.neighbour(x[i], k)
                moved[i, k // 2] += 2 * (k % 2) - 1
            else:
                x[i] = territory.step(x[i], rng)
                for axis in range(d):
                    now = territory.position(x[i], axis)
                    moved[i, axis] = now - territory.position(home[i], axis)
