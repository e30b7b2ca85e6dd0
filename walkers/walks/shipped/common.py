"""Plain walkers, with `S_common`: the sites that all N have visited, and `S_exactly`: just k have.

Each site keeps one bit for each walker that has been there, so N is at most 63.
"""

import numpy as np


def walk(territory, d, N, rng, k=1):
    if N > 63:
        raise ValueError("common takes up to 63 walkers")
    if k < 1:
        raise ValueError("k is a number of walkers, from 1 on")
    x = territory.start(N)
    sites = np.zeros(N + 1, np.int64)  # by the number of walkers that have visited them
    while True:
        for i in range(N):
            visitors = territory.get(x[i])
            if not visitors >> i & 1:
                territory.set(x[i], visitors | 1 << i)
                before = 0
                while visitors:
                    visitors &= visitors - 1  # drops one bit
                    before += 1
                sites[before] -= 1
                sites[before + 1] += 1
        territory.record("S_common", sites[N])
        territory.record("S_exactly", sites[k] if k <= N else 0)
        if not territory.visit(x):
            return
        for i in range(N):
            x[i] = territory.step(x[i], rng)
