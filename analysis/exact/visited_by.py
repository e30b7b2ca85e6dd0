"""The sites that exactly k of N walkers have visited: C(N, k) Σ_r H^k (1 - H)^(N - k).

H is the chance that one walker has visited r. (Majumdar and Tamm, 2012.)
"""

import functools

import numpy as np
from scipy import special

from analysis.arguments import Argument, Result, broadcast
from analysis.exact import mean
from analysis.exact.cost import MAX_SECONDS, Solver
from analysis.exact.wedge import Term
from analysis.theory import tail


def exactly(Ns: np.ndarray, H: np.ndarray, k: int | None) -> np.ndarray:
    """The chance of exactly k visitors, or of all, over (N, ...)."""
    N, H = Ns.reshape(-1, *[1] * H.ndim), np.minimum(H, 1)
    if k is None:
        return H**N
    others = np.maximum(N - k, 0)
    ln_ways = -np.log1p(N) - special.betaln(others + 1, k + 1)
    return np.where(k <= N, np.exp(ln_ways + special.xlogy(k, H) + special.xlog1py(others, -H)), 0)


@functools.cache  # one function for each k, since caches of exact values are keyed by it
def term_of(k: int | None) -> Term:
    return functools.partial(exactly, k=k)


@functools.cache
def visited_by(k: int | None) -> Solver:
    table = functools.partial(mean.sum_over_sites, term=term_of(k))
    return Solver("number of common sites at t", mean.cost_of_sum, table)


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
