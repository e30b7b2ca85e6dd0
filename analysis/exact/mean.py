"""⟨S⟩ = Σ_r [1 - (1 - H)^N], where H is the chance that one walker has visited r."""

from functools import partial

import numpy as np

from analysis.arguments import Argument, Result, broadcast
from analysis.exact import gasket, lone_walker, wedge
from analysis.exact.balls import Space
from analysis.exact.cost import MAX_SECONDS, Cost, Solver, tracked
from analysis.theory import tail

_MARGIN = 30


def _is_lone(space: Space, Ns: np.ndarray, ts: np.ndarray) -> bool:
    return space.is_hypercubic and Ns[-1] == 1 and ts[-1] > 100


def cost_of_sum(space: Space, Ns: np.ndarray, ts: np.ndarray) -> Cost:
    t = float(ts[-1])
    if space.is_gasket:
        return gasket.cost(space, Ns, ts)
    sites = space.size(space.reach(Ns[-1], t, _MARGIN))
    per_site = space.directions * (250 + 1.25 * t) + 10 * len(Ns) * len(ts)
    return Cost(
        1e-9 * sites * per_site + 1e-5 * t, 75 * space.directions * sites + 8 * len(Ns) * len(ts)
    )


def sum_over_sites(space: Space, Ns: np.ndarray, ts: np.ndarray, term: wedge.Term) -> np.ndarray:
    """Σ_r term(N, H) over (N, t)."""
    d = space.d
    if space.is_gasket:
        return gasket.table(space, Ns, ts, term)
    ball = space.ball(space.reach(Ns[-1], ts[-1], _MARGIN), ts[-1])
    H = np.zeros(len(ball))
    table, column = np.empty((len(Ns), len(ts))), 0
    for t in tracked(range(ts[-1] + 1), f"Exact mean in d = {d}", cost_of_sum(space, Ns, ts)):
        H = ball.average @ H
        H[0] = 1
        if t == ts[column]:
            near = np.searchsorted(ball.r2, space.reach(Ns[-1], t, _MARGIN) ** 2, "right")
            for some in np.array_split(np.arange(len(Ns)), 1 + len(Ns) * near // 2**22):
                table[some, column] = term(Ns[some], H[:near]) @ ball.images[:near]
            column += 1
    return table


def _cost(space: Space, Ns: np.ndarray, ts: np.ndarray) -> Cost:
    if _is_lone(space, Ns, ts):
        return lone_walker.cost(space.d, float(ts[-1]))
    return cost_of_sum(space, Ns, ts)


def _table(space: Space, Ns: np.ndarray, ts: np.ndarray) -> np.ndarray:
    if _is_lone(space, Ns, ts):
        return lone_walker.mean(space.d, ts)[None, :]
    return sum_over_sites(space, Ns, ts, wedge.any_of)


MEAN = Solver("mean at t", _cost, _table)


def exact_mean(
    d: Argument | None,
    N: Argument,
    t: Argument,
    *,
    lattice: str | None = None,
    max_seconds: float = MAX_SECONDS,
) -> Result:
    """⟨S⟩ on the lattice, for any N. What would take over `max_seconds` is refused at once.

    >>> import analysis
    >>> round(analysis.exact_mean(d=1, N=1, t=2), 9)  # 2 or 3 sites, equally often
    2.5
    """
    name, d = tail.chosen(lattice, d, MEAN.variable)
    return broadcast(
        partial(MEAN.at, max_seconds=max_seconds, lattice=name), ("N", "t"), d=d, N=N, t=t
    )
