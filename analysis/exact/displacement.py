"""Where one plain walker stands: ⟨r²⟩, ⟨r⁴⟩, and the chance that it is at the origin."""

import numpy as np

from analysis.exact.balls import Space
from analysis.exact.cost import Cost, Method, tracked
from walkers.media.sites import coordinates

_MARGIN = 40  # larger than for the mean, since r⁴ gives weight to distant sites


def _cost(space: Space, Ns: np.ndarray, ts: np.ndarray) -> Cost:
    t = float(ts[-1])
    entries = space.directions * space.size(space.reach(1, t, _MARGIN))
    return Cost(1e-9 * entries * (250 + 1.25 * t + len(ts)) + 1e-5 * t, 75 * entries)


def _table(space: Space, Ns: np.ndarray, ts: np.ndarray) -> np.ndarray:
    ball = space.ball(space.reach(1, ts[-1], _MARGIN), ts[-1])
    r2 = ball.r2.astype(float)
    if space.medium.counts_hops:  # but a displacement is a length in space
        r2 = ((coordinates(ball.sites) @ space.medium.basis(space.d)) ** 2).sum(axis=1)
    weights = ball.images * np.array([r2, r2**2, r2 == 0])
    # Every site has the same number of neighbours, so a step averages the chances over the
    # neighbours.
    P, found, wanted = np.eye(1, len(ball))[0], [], set(ts)
    for t in tracked(range(ts[-1] + 1), "Exact displacement", _cost(space, Ns, ts)):
        if t in wanted:
            found.append(weights @ P)
        P = ball.average @ P
    return np.broadcast_to(found, (len(Ns), len(ts), 3))


DISPLACEMENT = Method("displacement at t", _cost, _table, moments=3)
