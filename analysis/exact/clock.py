"""Exact values for walkers with Mittag-Leffler waits, as the walk `ctrw` has them.

Such a walker has made a random number n of steps by time t, so its H is the plain walker's,
averaged over n. That n is Poisson with the mean M t^α, where M is random too, and is 1 at α = 1.
"""

import functools
import itertools
import math
from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy import special

from analysis.exact import finite, mean, within_budget
from analysis.exact.balls import Space, any_of
from analysis.exact.cost import MAX_BYTES, Cost
from analysis.exact.finite import MediumKey
from analysis.models import model_of

_SPACING = 0.02  # of ln M
_NEGLIGIBLE = 1e-15
_STEPS_AT_ONCE = 32


@functools.cache
def _rates(alpha: float) -> tuple[np.ndarray, np.ndarray]:
    """Values of M and their weights, which give the mean of any smooth function of ln M.

    By Kanter's formula M = (E / A(u))^(1 - α), for an exponential E and a uniform u in (0, π).
    Both are integrated by the trapezoid rule, in variables in which it converges quickly.
    """
    if alpha == 1:
        return np.ones(1), np.ones(1)
    ln_E, s = np.arange(-36, 4, 0.2), np.arange(-36, 36, 0.1)[:, None]
    u, rest = math.pi * special.expit(s), math.pi * special.expit(-s)  # the second is π - u
    ln_M = (1 - alpha) * (ln_E - np.log(np.sin((1 - alpha) * u))) - alpha * np.log(
        np.sin(alpha * u)
    )
    ln_M = (ln_M + np.log(np.sin(np.minimum(u, rest)))).ravel() / _SPACING
    weights = (np.exp(ln_E - np.exp(ln_E)) * u * rest).ravel()
    # Each weight is shared out among four even values of ln M, as in cubic interpolation.
    below = np.floor(ln_M).astype(int)
    lowest, total = below.min() - 1, np.zeros(np.ptp(below) + 4)
    for k in range(-1, 3):
        share = np.prod([(ln_M - below - j) / (k - j) for j in range(-1, 3) if j != k], axis=0)
        np.add.at(total, below + k - lowest, weights * share / weights.sum())
    is_kept = abs(total) > _NEGLIGIBLE
    return np.exp(_SPACING * (lowest + np.flatnonzero(is_kept))), total[is_kept]


def _width(means: np.ndarray) -> np.ndarray:
    """Beyond so far from its mean, a Poisson law is negligible."""
    return 9 * np.sqrt(means) + 20


def _most_steps(alpha: float, ts: np.ndarray) -> np.ndarray:
    means = _rates(alpha)[0][-1] * ts.astype(float) ** alpha
    return (means + _width(means)).astype(np.int64)


def steps_law(alpha: float, t: int, size: int) -> np.ndarray:
    """Weights for 0 to `size` - 1 steps by time t, which give the mean of any smooth function."""
    law, (rates, weights) = np.zeros(size), _rates(alpha)
    for average, weight in zip(rates * float(t) ** alpha, weights, strict=True):
        width = _width(average)
        n = np.arange(max(0, int(average - width)), min(size, int(average + width) + 1))
        law[n] += weight * np.exp(special.xlogy(n, average) - average - special.gammaln(n + 1))
    return law


def _averaged(
    alpha: float, ts: np.ndarray, history: Iterator[np.ndarray], most_steps: np.ndarray
) -> Iterator[np.ndarray]:
    """With its first two arguments given, a `Reader`."""
    if not len(most_steps):
        return iter(())
    laws = np.array([steps_law(alpha, t, most_steps[-1] + 1) for t in ts[: len(most_steps)]])
    total = np.zeros(1)
    for first in range(0, laws.shape[1], _STEPS_AT_ONCE):
        some = laws[:, first : first + _STEPS_AT_ONCE]
        total = total + np.tensordot(some, list(itertools.islice(history, some.shape[1])), 1)
    return iter(total.clip(0, 1))


def _on_lattice(
    alpha: float, space: Space, Ns: np.ndarray, ts: np.ndarray, budget: float
) -> np.ndarray:
    """Over (N, t), and NaN beyond the budget."""
    table, steps = np.full((len(Ns), len(ts)), np.nan), _most_steps(alpha, ts)

    def cost(steps: np.ndarray) -> Cost:
        one = mean.cost_of_sum(space, Ns, steps)
        return Cost(one.seconds * (1 + len(steps) / 20), one.bytes * (2 + len(steps) / 10))

    if (some := within_budget.affordable(steps, cost, budget)).size:
        read = functools.partial(_averaged, alpha, ts)
        table[:, : len(some)] = mean.sum_over_sites(space, Ns, some, any_of, read)
    if Ns[0] == 1 and space.is_hypercubic and len(some) < len(ts):  # whose S reaches much farther
        some = within_budget.affordable(steps, lambda x: mean.MEAN.cost(space, Ns[:1], x), budget)
        if some.size:
            (S,) = mean.MEAN.table(space, Ns[:1], np.arange(some[-1] + 1))
            table[0, : len(some)] = [steps_law(alpha, t, len(S)) @ S for t in ts[: len(some)]]
    return table


def _on_finite(alpha: float, medium: MediumKey, Ns: tuple, ts: tuple, budget: float) -> np.ndarray:
    chain, times = finite.chain_of(medium), np.array(ts)
    if not chain or 24 * len(ts) * max(chain.P.shape[0], 2**20) > MAX_BYTES:
        return np.array(np.nan)
    read, steps = functools.partial(_averaged, alpha, times), _most_steps(alpha, times)
    return finite.sum_on(
        chain, any_of, np.array(Ns, float), steps, budget / (1 + len(ts) / 20), read
    )


def territory(ds: xr.Dataset, budget: float) -> xr.DataArray:
    """⟨S⟩ on a gridded dataset."""

    def of(alpha: float) -> xr.DataArray:
        share = budget / ds.alpha.size
        if model_of(ds).is_finite:
            return finite.on_each_medium(ds, ds.t, share, functools.partial(_on_finite, alpha))
        spaces = [Space(model_of(ds).lattice, int(d)) for d in ds.d.values]
        Ns = ds.N.values.astype(float)
        tables = [_on_lattice(alpha, space, Ns, ds.t.values, share) for space in spaces]
        return xr.DataArray(tables, {x: ds[x].values for x in "dNt"}, list("dNt"))

    each = [of(float(alpha)) for alpha in np.ravel(ds.alpha)]
    return xr.concat(each, ds.alpha) if ds.alpha.ndim else each[0]


def mean_steps(ds: xr.Dataset) -> xr.DataArray:
    """⟨n⟩, which on a regular lattice is the mean squared displacement."""
    return (1.0 * ds.t) ** ds.alpha / special.gamma(1 + ds.alpha)
