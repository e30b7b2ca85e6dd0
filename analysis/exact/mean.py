"""⟨S⟩ = Σ_r [1 - (1 - H)^N], where H is the chance that one walker has visited r."""

from functools import partial

import numpy as np

from analysis.arguments import Argument, Result, broadcast
from analysis.exact import lone_walker, wedge
from analysis.exact.cost import MAX_SECONDS, Cost, Method, tracked

_MARGIN = 30


def _is_lone(Ns: np.ndarray, ts: np.ndarray) -> bool:
    return Ns[-1] == 1 and ts[-1] > 100


def _cost(d: int, Ns: np.ndarray, ts: np.ndarray) -> Cost:
    t = float(ts[-1])
    if _is_lone(Ns, ts):
        return lone_walker.cost(d, t)
    sites = wedge.size(d, wedge.reach(d, Ns[-1], t, _MARGIN))
    per_site = 500 * d + 2.5 * d * t + 10 * len(Ns) * len(ts)
    return Cost(1e-9 * sites * per_site + 1e-5 * t, 150 * d * sites + 8 * len(Ns) * len(ts))


def _table(d: int, Ns: np.ndarray, ts: np.ndarray) -> np.ndarray:
    if _is_lone(Ns, ts):
        return lone_walker.mean(d, ts)[None, :]
    ball = wedge.Wedge(d, wedge.reach(d, Ns[-1], ts[-1], _MARGIN), ts[-1])
    H, table, column = np.zeros(len(ball)), np.empty((len(Ns), len(ts))), 0
    for t in tracked(range(ts[-1] + 1), f"Exact mean in d = {d}", _cost(d, Ns, ts)):
        H = ball.average @ H
        H[0] = 1
        if t == ts[column]:
            near = np.searchsorted(ball.r2, wedge.reach(d, Ns[-1], t, _MARGIN) ** 2, "right")
            for some in np.array_split(np.arange(len(Ns)), 1 + len(Ns) * near // 2**22):
                table[some, column] = wedge.any_of(Ns[some], H[:near]) @ ball.images[:near]
            column += 1
    return table


MEAN = Method("mean at t", _cost, _table)


def exact_mean(
    d: Argument, N: Argument, t: Argument, *, max_seconds: float = MAX_SECONDS
) -> Result:
    """⟨S⟩ on the lattice, for any N. What would take over `max_seconds` is refused at once."""
    return broadcast(partial(MEAN.at, max_seconds=max_seconds), ("N", "t"), d=d, N=N, t=t)
