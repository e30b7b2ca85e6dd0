"""The exact mean of each quantity on a gridded dataset, as far as a budget goes.

The table in `analysis.models` says whether a model has it, and this file how it is computed.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from analysis.exact import clock, cluster, displacement, extremes, finite, hitting, within_budget
from analysis.exact.balls import any_of
from analysis.exact.cost import Solver
from analysis.exact.displacement import DISPLACEMENT
from analysis.exact.extremes import OUTER_RADIUS, PASSAGE_TIME
from analysis.exact.finite import MediumKey
from analysis.exact.mean import term_of, visited_by
from analysis.models import CTRW, model_of
from walkers.names import ORIGIN, RANDOM


class Expected(NamedTuple):
    mean: xr.DataArray
    variance: xr.DataArray | float = np.nan  # NaN where it is not known
    terms: xr.DataArray | int = 1  # the recorded value is an average over this many walkers


def territory(ds: xr.Dataset, budget: float = within_budget.BUDGET) -> xr.DataArray:
    """⟨S⟩ of plain walkers on the dataset's medium, whatever its own walk is."""
    if (model := model_of(ds)).is_finite:
        return finite.sum_over_sites(ds, any_of, budget)
    if model.has_realisations and model.medium.is_cluster:
        return cluster.territory(ds, budget)
    return within_budget.mean(ds, budget)


def _S(ds: xr.Dataset, budget: float) -> Expected:
    if model_of(ds).has_exact("S_var"):
        return Expected(territory(ds, budget), within_budget.variance(ds, budget))
    return Expected(territory(ds, budget))


def _S_plus(ds: xr.Dataset, budget: float) -> Expected | None:
    return Expected(((territory(ds, budget) - 1) / 2).where(ds.d == 1)) if 1 in ds.d else None


def _extreme(method: Solver, axis: str, ds: xr.Dataset, budget: float) -> Expected:
    moments = within_budget.values(method, ds.d, ds.N, ds[axis], budget, model_of(ds).lattice)
    return Expected(moments.isel(moment=0), moments.isel(moment=1))


def _one_walker(ds: xr.Dataset, budget: float) -> list[xr.DataArray]:
    """⟨r²⟩, ⟨r⁴⟩ and the chance to be at the origin, on a medium with no end."""
    moments = within_budget.values(DISPLACEMENT, ds.d, [1], ds.t, budget, model_of(ds).lattice)
    return [moments.isel(N=0, moment=k, drop=True) for k in range(3)]


def _msd(ds: xr.Dataset, budget: float) -> Expected:
    def in_box(medium: MediumKey, Ns: tuple, ts: tuple, budget: float) -> np.ndarray:
        from_origin = medium.model.start == ORIGIN
        return displacement.msd_in_box(medium.d, medium.L, from_origin, np.array(ts))

    medium = model_of(ds).medium
    if medium.is_finite and medium.may_block:
        return Expected(finite.on_each_medium(ds, ds.t, budget, in_box), terms=ds.N)
    if medium.is_finite or medium.is_regular:  # then steps are uncorrelated and isotropic
        r2, spread = ds.t + 0.0 * ds.d, 2 * ds.t * (ds.t - 1.0) / ds.d
    else:
        r2, r4, _ = _one_walker(ds, budget)
        spread = (r4 - r2**2).clip(min=0)
    zeros = 0 * ds.N  # which give the values a dimension for each N, and on a torus for each L
    if medium.is_finite:
        zeros = finite.on_each_medium(ds, ds.t, budget, lambda *case: np.zeros(1))
    return Expected(r2 + zeros, spread / ds.N, ds.N)


def _at_start(ds: xr.Dataset, budget: float) -> Expected:
    def on_finite(medium: MediumKey, Ns: tuple, ts: tuple, budget: float) -> np.ndarray:
        is_periodic, from_origin = not model.medium.may_block, model.start == ORIGIN
        times = np.array(ts)
        return displacement.at_start(is_periodic, medium.d, medium.L, from_origin, times)

    model = model_of(ds)
    if model.is_finite:
        home = finite.on_each_medium(ds, ds.t, budget, on_finite)
    else:
        home = _one_walker(ds, budget)[2] + 0 * ds.N
    if model.medium.may_block and model.start == RANDOM:
        return Expected(home, terms=ds.N)  # between walls, a shared start correlates the walkers
    return Expected(home, home * (1 - home) / ds.N, ds.N)


def _visited_by(ds: xr.Dataset, k: int | None, budget: float) -> xr.DataArray:
    if model_of(ds).is_finite:
        return finite.sum_over_sites(ds, term_of(k), budget)
    found = within_budget.values(visited_by(k), ds.d, ds.N, ds.t, budget, model_of(ds).lattice)
    return found.isel(moment=0)


def _S_exactly(ds: xr.Dataset, budget: float) -> Expected | None:
    if "k" not in ds.coords:
        return None
    each = [_visited_by(ds, int(k), budget) for k in np.ravel(ds.k)]
    return Expected(xr.concat(each, ds.k) if ds.k.ndim else each[0])


def _curve(chances: xr.DataArray) -> Expected:
    return Expected(chances, chances * (1 - chances))


def _passage_curves(ds: xr.Dataset, budget: float) -> Expected:
    return _curve(within_budget.curves(ds, ds.r, budget, extremes.curve_cost, extremes.curve_table))


def _msd_with_clock(ds: xr.Dataset, budget: float) -> Expected | None:
    medium = model_of(ds).medium
    if medium.is_regular or (medium.is_finite and not medium.may_block):
        return Expected(clock.mean_steps(ds) + 0 * ds.trials, terms=ds.N)
    return None


# In the order in which `check` lists them.
WAYS: dict[str, Callable[[xr.Dataset, float], Expected | None]] = {
    "S_mean": _S,
    "S_plus_mean": _S_plus,
    "R_outer_mean": partial(_extreme, OUTER_RADIUS, "t"),
    "t_passage_mean": partial(_extreme, PASSAGE_TIME, "r"),
    "t_cover_mean": lambda ds, budget: Expected(*finite.cover_time(ds, budget)),
    "t_hit_mean": lambda ds, budget: Expected(*hitting.hitting_time(ds, budget)),
    "passage_survival_mean": _passage_curves,
    "cover_survival_mean": lambda ds, budget: _curve(finite.cover_curves(ds, budget)),
    "hit_survival_mean": lambda ds, budget: _curve(hitting.survival_curves(ds, budget)),
    "msd_mean": _msd,
    "at_start_mean": _at_start,
    "S_common_mean": lambda ds, budget: Expected(_visited_by(ds, None, budget)),
    "S_exactly_mean": _S_exactly,
}
_WITH_CLOCK = {
    "S_mean": lambda ds, budget: Expected(clock.territory(ds, budget)),
    "msd_mean": _msd_with_clock,
}


def expected(
    ds: xr.Dataset, variable: str, budget: float = within_budget.BUDGET
) -> Expected | None:
    """The exact values of a mean, or None if the dataset's model has none."""
    if not (model := model_of(ds)).has_exact(variable):
        return None
    return (_WITH_CLOCK if model.walk == CTRW else WAYS)[variable](ds, budget)
