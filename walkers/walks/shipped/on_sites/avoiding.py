"""A neighbour that anyone visited before this step has the weight exp(-strength), the others 1.

On a weighted graph, that weight multiplies the edge's own.
"""

import math


def weight(territory, site, k, old, new):
    of_edge = territory.chance(site, k) / territory.chance(site, 0)  # 1 where edges are alike
    return of_edge * (old if territory.seen(territory.neighbour(site, k)) else new)


def walk(territory, d, N, rng, strength=1.0):
    # Only the ratio counts. The larger weight is 1 and the smaller above 0, at any strength.
    small = math.exp(-min(abs(strength), 600.0))
    old, new = (small, 1.0) if strength > 0 else (1.0, small)
    x = territory.start(N)
    while territory.visit(x):
        for i in range(N):
            site, total = x[i], 0.0
            for k in range(territory.degree(site)):
                total += weight(territory, site, k, old, new)
            u, below = total * rng.random(), 0.0
            for k in range(territory.degree(site)):
                x[i] = territory.neighbour(site, k)
                below += weight(territory, site, k, old, new)
                if below > u:
                    break
