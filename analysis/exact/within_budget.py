"""Exact values on a grid, as far as a budget goes. NaN marks the rest."""

import bisect
import functools
from collections import defaultdict
from collections.abc import Callable

import numpy as np
import xarray as xr

from analysis.arguments import Argument, number
from analysis.exact import survival
from analysis.exact.balls import Space
from analysis.exact.cost import Cost, Solver
from analysis.exact.mean import MEAN
from analysis.exact.variance import VARIANCE
from analysis.models import lattices_with, model_of
from walkers.names import HYPERCUBIC

BUDGET = 10.0  # seconds, for each d and each quantity


def _chosen(
    method: Solver, space: Space, Ns: np.ndarray, xs: np.ndarray, budget: float
) -> np.ndarray:
    """The indices of the values in `xs` that the budget allows."""

    def places(end: int) -> np.ndarray:
        if method is not VARIANCE or not end:
            return np.arange(end)
        if end <= 8 or (end <= 200 and method.cost(space, Ns, xs[:end]).within(budget / 10)):
            return np.arange(end)
        # The variance at each time is a separate computation. So take the last time, half of it, a
        # quarter and so on, and the earliest times, which cost almost nothing.
        halves = np.searchsorted(xs, xs[end - 1] // 2 ** np.arange(40))
        return np.union1d(halves, np.flatnonzero(xs[:end] <= 12))

    def too_costly(end: int) -> bool:
        return not method.cost(space, Ns, xs[places(end)]).within(budget)

    return places(bisect.bisect(range(1, len(xs) + 1), False, key=too_costly))


@functools.lru_cache(32)
def _computed(method: Solver, space: Space) -> dict[int, list[tuple[np.ndarray, np.ndarray]]]:
    """By x: the sets of N that have been computed, each with its values over (N, moment)."""
    return defaultdict(list)


def _column(method: Solver, space: Space, N: np.ndarray, x: int) -> np.ndarray | None:
    for Ns, values in _computed(method, space)[x]:
        places = np.searchsorted(Ns, N).clip(max=len(Ns) - 1)
        if (Ns[places] == N).all():
            return values[places]
    return None


def _once(method: Solver, space: Space, N: np.ndarray, xs: np.ndarray) -> np.ndarray:
    """The values over (N, x, moment). The check, the fit and the figures share many of them."""
    if new := [x for x in xs if _column(method, space, N, x) is None]:
        table = method.table(space, N, np.array(new)).reshape(len(N), len(new), -1)
        for j, x in enumerate(new):
            _computed(method, space)[x].append((N, table[:, j]))
    return np.stack([_column(method, space, N, x) for x in xs], axis=1)  # type: ignore[misc]


@functools.lru_cache(32)
def _table(method: Solver, space: Space, Ns: tuple, xs: tuple, budget: float) -> np.ndarray:
    N, x = np.array(Ns, float), np.array(xs)
    table = np.full((len(N), len(x), method.moments), np.nan)
    if space.lattice not in lattices_with(method.variable):
        return table
    if (places := _chosen(method, space, N, x, budget)).size:
        table[:, places] = _once(method, space, N, x[places])
    if method is MEAN and Ns[0] == 1 and len(Ns) > 1 and len(places) < len(x):
        # One walker's mean has a method of its own, which goes much farther.
        table[0] = np.fmax(table[0], _table(method, space, Ns[:1], xs, budget)[0])
    return table


def values(
    method: Solver,
    d: Argument,
    N: Argument,
    x: xr.DataArray,
    budget: float = BUDGET,
    lattice: str = HYPERCUBIC,
) -> xr.DataArray:
    """The method's values over (d, N, x, moment). Moment 1, where there is one, is the variance."""
    Ns, xs = np.unique(N), np.unique(x)
    budget = number("budget", budget)
    # t = 0 stands apart, so that the check, which omits it, shares its table with the figures.
    parts = [tuple(part) for part in (xs[xs == 0], xs[xs > 0]) if part.size]
    tables = [
        np.concatenate(
            [_table(method, Space(lattice, int(one)), tuple(Ns), part, budget) for part in parts],
            axis=1,
        )
        for one in np.atleast_1d(d)
    ]
    coords = {"d": np.atleast_1d(d), "N": Ns, x.name: xs}
    return xr.DataArray(np.array(tables), coords, [*coords, "moment"])


def mean(ds: xr.Dataset, budget: float = BUDGET) -> xr.DataArray:
    """The exact mean of S for the plain walk on the dataset's lattice."""
    return values(MEAN, ds.d, ds.N, ds.t, budget, model_of(ds).lattice).isel(moment=0)


def variance(ds: xr.Dataset, budget: float = BUDGET) -> xr.DataArray:
    return values(VARIANCE, ds.d, ds.N, ds.t, budget, model_of(ds).lattice).isel(moment=0)


def ln_survival(ds: xr.Dataset, budget: float = BUDGET) -> xr.DataArray:
    """The exact ln Φ over (d, N, t, c), which exists in d = 1 only."""
    costs = np.cumsum([sum(survival.seconds(N, t) for N in ds.N.values) for t in ds.t.values])
    is_known = 1 in ds.d and model_of(ds).has_exact("ln_survival")
    affordable = ds.t[(costs * ds.c.size <= number("budget", budget)) & is_known]
    exact = survival.exact_ln_survival(ds.N, affordable, ds.c, max_seconds=np.inf)
    return exact.reindex(t=ds.t).where(ds.d == 1).transpose("d", "N", "t", "c")


def affordable(ts: np.ndarray, cost: Callable[[np.ndarray], Cost], budget: float) -> np.ndarray:
    """The leading times whose cost is within the budget."""
    ends = range(1, len(ts) + 1)
    return ts[: bisect.bisect(ends, False, key=lambda end: not cost(ts[:end]).within(budget))]


def curves(
    ds: xr.Dataset,
    x: xr.DataArray,
    budget: float,
    cost: Callable[..., Cost],
    table: Callable[..., np.ndarray],
) -> xr.DataArray:
    """Survival curves over (d, N, t, x). Both functions take a space, and the Ns, ts and xs."""
    Ns, values = (
        ds.N.values.astype(float),
        np.full((ds.d.size, ds.N.size, ds.t.size, x.size), np.nan),
    )
    for i, d in enumerate(ds.d.values):
        space = Space(model_of(ds).lattice, int(d))
        ts = affordable(ds.t.values, lambda ts, space=space: cost(space, Ns, ts, x.values), budget)  # type: ignore[misc]
        if ts.size:
            values[i, :, : len(ts)] = table(space, Ns, ts, x.values)
    coords = {each.name: each.variable for each in (ds.d, ds.N, ds.t, x)}
    return xr.DataArray(values, coords, list(coords))
