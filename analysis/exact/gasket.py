"""⟨S⟩ on the gasket, whose sites differ, so that H needs a recursion for each target."""

import numpy as np

from analysis.exact import wedge
from analysis.exact.balls import Ball, Space
from analysis.exact.cost import Cost, tracked

_MARGIN = 24
_BLOCK = 32  # targets in one recursion


def cost(space: Space, Ns: np.ndarray, ts: np.ndarray) -> Cost:
    t = float(ts[-1])
    targets = space.size(space.reach(Ns[-1], t, _MARGIN))
    sites = 2.5 * space.d * targets
    per_target = t * (0.7 * space.d * sites + 300) + 10 * len(Ns) * len(ts)
    return Cost(1e-9 * targets * per_target, 8 * _BLOCK * (3 * sites + len(Ns) * len(ts)))


def table(space: Space, Ns: np.ndarray, ts: np.ndarray, term: wedge.Term) -> np.ndarray:
    radius = space.reach(Ns[-1], ts[-1], _MARGIN)
    targets, whole = Ball(space, radius, radius), Ball(space, radius, radius, whole=True)
    places, total = whole.index(targets.sites), np.zeros((len(Ns), len(ts)))
    title = f"Exact mean on the gasket in d = {space.d}"
    for first in tracked(range(0, len(targets), _BLOCK), title, cost(space, Ns, ts)):
        some = slice(first, first + _BLOCK)
        # H is the chance of having hit a target from each start. Only the start at the origin is
        # kept.
        H = np.zeros((len(whole), len(places[some])))
        on_target = places[some], range(H.shape[1])
        history = []
        for _ in range(ts[-1] + 1):
            H = whole.average @ H
            H[on_target] = 1
            history.append(H[0].copy())
        total += term(Ns, np.array(history)[ts]) @ targets.images[some]
    return total
