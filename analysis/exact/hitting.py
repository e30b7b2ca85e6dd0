"""Exact survival curves of targets, and on a finite medium the moments of their hitting times.

With M(t) the chance that no walker has met the target by time t, the first two moments are Σ M(t)
and Σ (2t + 1) M(t). For one walker these sums are two linear systems.
"""

import functools
import math

import numpy as np
import xarray as xr
from scipy import sparse
from scipy.sparse import csgraph, linalg

from analysis.exact import finite, mean, within_budget
from analysis.exact.balls import Space, any_of, at_steps, visits
from analysis.exact.cost import Cost
from analysis.exact.finite import Chain, MediumKey
from analysis.exact.within_budget import BUDGET
from analysis.models import model_of
from walkers.names import ANY_SITE

_BLOCK_VALUES = 2**15  # of H at a time
_NEGLIGIBLE = 1e-10  # M(t), at which a sum ends


def _solving_seconds(P: sparse.csr_array) -> float:
    """About the most that one system costs: that of the narrowest band that holds P."""
    place = np.argsort(csgraph.reverse_cuthill_mckee(P))
    sources, ends = P.nonzero()
    band = float(abs(place[sources] - place[ends]).max())
    return 1e-3 + P.shape[0] * (2e-6 + 2e-10 * band**2)


def _of_one_walker(chain: Chain, target: int) -> np.ndarray:
    """The first two moments."""
    if chain.start == target:
        return np.zeros(2)
    is_other = np.arange(chain.P.shape[0]) != target
    Q, start = chain.P[is_other][:, is_other], chain.start - (chain.start > target)
    if chain.start >= 0:  # sites that it never visits may have no way to the target
        reached = csgraph.breadth_first_order(Q, start, return_predecessors=False)
        Q = Q[reached][:, reached]
    count, parts = csgraph.connected_components(Q, connection="strong")
    sources, ends = Q.nonzero()
    leaks = np.union1d(
        parts[sources[parts[sources] != parts[ends]]], parts[Q.sum(axis=1) < 1 - 1e-13]
    )
    if len(leaks) < count:  # some sites keep the walker from the target for ever
        return np.full(2, np.nan)
    system = linalg.splu(sparse.csc_array(sparse.eye_array(Q.shape[0]) - Q), "MMD_AT_PLUS_A")
    first = system.solve(np.ones(Q.shape[0]))
    moments = np.array([first, system.solve(2 * first - 1)])
    return moments[:, 0] if chain.start >= 0 else moments.sum(axis=1) / len(is_other)


def _by_sums(
    chain: Chain, Ns: np.ndarray, targets: np.ndarray, budget: float
) -> tuple[np.ndarray, float]:
    """The first two moments over (moment, N, target), NaN beyond the budget, and what is left."""
    H, own = np.zeros((chain.P.shape[0], len(targets))), (targets, np.arange(len(targets)))
    moments, is_open = np.zeros((2, len(Ns), len(targets))), np.ones((len(Ns), len(targets)), bool)
    per_N = 2e-5 + 3e-8 * H.size if chain.start == ANY_SITE else 0
    t = 0
    while (rows := is_open.any(axis=1)).any() and budget > 0:
        H[own] = 1
        missed = 1 - finite.over_starts(any_of, H, Ns[rows], chain.start)
        moments[0, rows] += missed
        moments[1, rows] += (2 * t + 1) * missed
        is_open[rows] = missed > _NEGLIGIBLE
        H, t = np.minimum(chain.P @ H, 1), t + 1
        budget -= 5e-5 + 1e-9 * (chain.P.nnz * len(targets) + H.size) + per_N * rows.sum()
    return np.where(is_open, np.nan, moments), budget


@functools.lru_cache(64)  # the check and the figures ask for the same
def _moments(medium: MediumKey, Ns: tuple, names: tuple, budget: float) -> np.ndarray:
    """The mean and the variance, over (moment, N, target)."""
    if not (chain := finite.chain_of(medium)):
        return np.full(2, np.nan)
    N, targets = np.array(Ns, float), np.array([chain.site(name) for name in names])
    table, summed = np.full((2, len(N), len(targets)), np.nan), np.ones(len(N), bool)
    if N[0] == 1:
        seconds = _solving_seconds(chain.P)
        solved = int(min(len(targets), budget / min(2, len(N)) / seconds))
        for k in range(solved):
            table[:, 0, k] = _of_one_walker(chain, targets[k])
        summed[0], budget = not solved, budget - solved * seconds
    block = math.ceil(_BLOCK_VALUES / chain.P.shape[0])
    for first in range(0, len(targets), block):
        some = slice(first, first + block)
        if budget > 0:
            table[:, summed, some], budget = _by_sums(chain, N[summed], targets[some], budget)
    return np.array([table[0], (table[1] - table[0] ** 2).clip(min=0)])


def hitting_time(ds: xr.Dataset, budget: float = BUDGET) -> tuple[xr.DataArray, xr.DataArray]:
    """The exact mean and variance of the hitting times on a gridded dataset's medium."""

    def moment(k: int) -> xr.DataArray:
        return finite.on_each_medium(ds, ds.target, budget, lambda *case: _moments(*case)[k])

    return moment(0), moment(1)


@functools.lru_cache(64)
def _curves(medium: MediumKey, Ns: tuple, ts: tuple, names: tuple, budget: float) -> np.ndarray:
    """M over (N, t, target), and NaN beyond the budget."""
    if not (chain := finite.chain_of(medium)):
        return np.array(np.nan)
    N, t, n = np.array(Ns, float), np.array(ts), chain.P.shape[0]
    targets, table = (
        np.array([chain.site(x) for x in names]),
        np.full((len(N), len(t), len(names)), np.nan),
    )
    per_reading = 15 * len(N) * (n if chain.start == ANY_SITE else 1) + n
    seconds = 1e-9 * len(targets) * (t * (chain.P.nnz + n + 0.0) + np.arange(len(t)) * per_reading)
    block = math.ceil(_BLOCK_VALUES / n)
    affordable = t[seconds + 1e-5 * t * math.ceil(len(targets) / block) <= budget]
    for first in range(0, len(targets), block):
        some = targets[first : first + block]
        history = visits(chain.P, np.zeros((n, len(some))), (some, range(len(some))))
        for k, H in enumerate(at_steps(history, affordable)):
            table[:, k, first : first + block] = 1 - finite.over_starts(any_of, H, N, chain.start)
    return table


def _on_axis(space: Space, Ns: np.ndarray, ts: np.ndarray, rs: np.ndarray) -> np.ndarray:
    """The same on Z^d, by the recursion of the mean of S. Beyond its ball, no target is found."""
    radius = space.reach(Ns[-1], ts[-1], mean.MARGIN)
    ball = space.ball(radius, ts[-1])
    is_near = abs(rs) <= radius
    places = ball.index(np.outer(rs * is_near, np.eye(1, space.d, dtype=int)))
    history = at_steps(visits(ball.average, np.zeros(len(ball)), 0), ts)
    return 1 - any_of(Ns, np.array([H[places] * is_near for H in history]))


def survival_curves(ds: xr.Dataset, budget: float = BUDGET) -> xr.DataArray:
    """The exact chance that a target has not been found by each t, on a gridded dataset."""
    if model_of(ds).is_finite:
        return finite.on_each_medium(ds, [ds.t, ds.target], budget, _curves)

    def cost(space: Space, Ns: np.ndarray, ts: np.ndarray, rs: np.ndarray) -> Cost:
        return mean.cost_of_sum(space, Ns, ts[-1:])

    return within_budget.curves(ds, ds.target, budget, cost, _on_axis)
