"""⟨S⟩ = Σ_r [1 - (1 - H)^N], where H is the chance that one walker has visited r."""

import math
from functools import cache, partial

import numpy as np
from scipy import fft, special

from analysis.arguments import Argument, Result, broadcast
from analysis.exact.balls import Ball, Reader, Space, Term, any_of, at_steps, visits
from analysis.exact.cost import MAX_SECONDS, Cost, Solver, tracked
from analysis.theory import tail

MARGIN, _GASKET_MARGIN = 30, 24
_BLOCK = 32  # targets in one recursion on the gasket


def _is_lone(space: Space, Ns: np.ndarray, ts: np.ndarray) -> bool:
    return space.is_hypercubic and Ns[-1] == 1 and ts[-1] > 100


def cost_of_sum(space: Space, Ns: np.ndarray, ts: np.ndarray) -> Cost:
    t = float(ts[-1])
    if space.is_gasket:
        return _gasket_cost(space, Ns, ts)
    sites = space.size(space.reach(Ns[-1], t, MARGIN))
    per_site = space.directions * (250 + 1.25 * t) + 10 * len(Ns) * len(ts)
    return Cost(
        1e-9 * sites * per_site + 1e-5 * t, 75 * space.directions * sites + 8 * len(Ns) * len(ts)
    )


def sum_over_sites(
    space: Space, Ns: np.ndarray, ts: np.ndarray, term: Term, read: Reader = at_steps
) -> np.ndarray:
    """Σ_r term(N, H) over (N, t)."""
    if space.is_gasket:
        return _gasket_table(space, Ns, ts, term, read)
    ball, table = (
        space.ball(space.reach(Ns[-1], ts[-1], MARGIN), ts[-1]),
        np.empty((len(Ns), len(ts))),
    )
    steps = tracked(range(ts[-1] + 1), f"Exact mean in d = {space.d}", cost_of_sum(space, Ns, ts))
    history = (H for _, H in zip(steps, visits(ball.average, np.zeros(len(ball)), 0), strict=False))
    for column, H in enumerate(read(history, ts)):
        near = np.searchsorted(ball.r2, space.reach(Ns[-1], ts[column], MARGIN) ** 2, "right")
        for some in np.array_split(np.arange(len(Ns)), 1 + len(Ns) * near // 2**22):
            table[some, column] = term(Ns[some], H[:near]) @ ball.images[:near]
    return table


def _cost(space: Space, Ns: np.ndarray, ts: np.ndarray) -> Cost:
    if _is_lone(space, Ns, ts):
        return _lone_cost(space.d, float(ts[-1]))
    return cost_of_sum(space, Ns, ts)


def _table(space: Space, Ns: np.ndarray, ts: np.ndarray) -> np.ndarray:
    if _is_lone(space, Ns, ts):
        return _lone_mean(space.d, ts)[None, :]
    return sum_over_sites(space, Ns, ts, any_of)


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


# On the gasket sites differ, so that H needs a recursion for each target.


def _gasket_cost(space: Space, Ns: np.ndarray, ts: np.ndarray) -> Cost:
    t = float(ts[-1])
    targets = space.size(space.reach(Ns[-1], t, _GASKET_MARGIN))
    sites = 2.5 * space.d * targets
    per_target = t * (0.7 * space.d * sites + 300) + 10 * len(Ns) * len(ts)
    return Cost(1e-9 * targets * per_target, 8 * _BLOCK * (3 * sites + len(Ns) * len(ts)))


def _gasket_table(
    space: Space, Ns: np.ndarray, ts: np.ndarray, term: Term, read: Reader
) -> np.ndarray:
    radius = space.reach(Ns[-1], ts[-1], _GASKET_MARGIN)
    targets, whole = Ball(space, radius, radius), Ball(space, radius, radius, whole=True)
    places, total = whole.index(targets.sites), np.zeros((len(Ns), len(ts)))
    title = f"Exact mean on the gasket in d = {space.d}"
    for first in tracked(range(0, len(targets), _BLOCK), title, _gasket_cost(space, Ns, ts)):
        some = slice(first, first + _BLOCK)
        # H is the chance of having hit a target from each start. Only the start at the origin is
        # kept.
        H = np.zeros((len(whole), len(places[some])))
        from_each = visits(whole.average, H, (places[some], range(H.shape[1])))
        history = read((each[0].copy() for each in from_each), ts)
        total += term(Ns, np.array(list(history))) @ targets.images[some]
    return total


# ⟨S⟩ of one walker, from its returns to the origin. This reaches far longer times than a grid.


def _lone_cost(d: int, t: float) -> Cost:
    return Cost(1e-6 * t + max(0, d - 2) * t * (8e-6 + 3e-8 * math.sqrt(t)), 100 * t)


def _returns(d: int, count: int) -> np.ndarray:
    """The chance of standing at the origin after 0, 2, 4, ... steps."""
    n = np.arange(count)
    line = np.cumprod(np.where(n > 0, 1 - 0.5 / np.maximum(n, 1), 1))
    if d <= 2:
        return line**d
    # Of 2m steps a binomial number, 2k, go along the last axis.
    log_factorial = special.gammaln(2 * n + 1)
    along = np.log(line) - log_factorial - 2 * n * math.log(d)
    across = np.log(_returns(d - 1, count)) - log_factorial + 2 * n * math.log(1 - 1 / d)
    result = np.empty(count)
    for m in tracked(range(count), "Returns to the origin", _lone_cost(3, 2 * count)):
        spread = int(3.2 * math.sqrt(m)) + 12  # nine standard deviations
        low, high = max(0, m // d - spread), min(m, m // d + spread)
        logs = along[low : high + 1] + across[m - high : m - low + 1][::-1]
        result[m] = np.exp(logs + log_factorial[m]).sum()
    return result


def _reciprocal(series: np.ndarray) -> np.ndarray:
    """1 / series by Newton's iteration. Each pass doubles the number of correct terms."""
    result = np.array([1 / series[0]])
    while (known := len(result)) < len(series):
        spectrum = fft.rfft(result, 4 * known)
        product = spectrum**2 * fft.rfft(series[: 2 * known], 4 * known)
        result = np.concatenate([result, -fft.irfft(product)[known : 2 * known]])
    return result[: len(series)]


def _lone_mean(d: int, ts: np.ndarray) -> np.ndarray:
    """Σ R_k over k ≤ t, where R_k is the chance of no return in k steps."""
    no_return = np.cumsum(_reciprocal(_returns(d, ts[-1] // 2 + 1)))
    return np.cumsum(np.repeat(no_return, 2))[ts]


# The sites that exactly k of N walkers have visited: C(N, k) Σ_r H^k (1 - H)^(N - k).
# (Majumdar and Tamm, 2012.)


def _exactly(Ns: np.ndarray, H: np.ndarray, k: int | None) -> np.ndarray:
    """The chance of exactly k visitors, or of all, over (N, ...)."""
    N, H = Ns.reshape(-1, *[1] * H.ndim), np.minimum(H, 1)
    if k is None:
        return H**N
    others = np.maximum(N - k, 0)
    ln_ways = -np.log1p(N) - special.betaln(others + 1, k + 1)
    return np.where(k <= N, np.exp(ln_ways + special.xlogy(k, H) + special.xlog1py(others, -H)), 0)


@cache  # one function for each k, since caches of exact values are keyed by it
def term_of(k: int | None) -> Term:
    return partial(_exactly, k=k)


@cache
def visited_by(k: int | None) -> Solver:
    table = partial(sum_over_sites, term=term_of(k))
    return Solver("number of common sites at t", cost_of_sum, table)


def exact_visited_by(
    d: Argument | None,
    N: Argument,
    t: Argument,
    k: Argument | None = None,
    *,
    lattice: str | None = None,
    max_seconds: float = MAX_SECONDS,
) -> Result:
    """The mean number of sites that exactly k walkers have visited; by default all N.

    >>> import analysis
    >>> round(analysis.exact_visited_by(d=1, N=2, t=1), 9)  # the origin, and half the time one more
    1.5
    """
    name, d = tail.chosen(lattice, d, "S_mean")

    def formula(d: int, N: np.ndarray, t: np.ndarray, k: np.ndarray | None = None) -> np.ndarray:
        if k is None:
            return visited_by(None).at(d, N, t, max_seconds, name)
        values = np.empty(len(N))
        for one in np.unique(k):
            same = k == one
            values[same] = visited_by(int(one)).at(d, N[same], t[same], max_seconds, name)
        return values

    if k is None:
        return broadcast(formula, ("N", "t"), d=d, N=N, t=t)
    return broadcast(formula, ("N", "t", "k"), d=d, N=N, t=t, k=k)
