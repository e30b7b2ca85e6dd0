"""Exact values of what the shipped walks record, as far as a budget goes."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from analysis.exact import finite, finite_displacement, within_budget
from analysis.exact.balls import EXACT
from analysis.exact.displacement import DISPLACEMENT
from analysis.exact.finite import MediumKey
from analysis.exact.visited_by import visited_by
from analysis.models import REGULAR, model_of
from walkers.names import ORIGIN, RANDOM


class Expected(NamedTuple):
    mean: xr.DataArray
    variance: xr.DataArray  # NaN where it is not known
    terms: xr.DataArray | int = 1  # the recorded value is an average over this many walkers


def _free_displacement(ds: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """The mean and variance of one walker's r², if its steps are uncorrelated and isotropic."""
    return ds.t + 0.0 * ds.d, 2 * ds.t * (ds.t - 1.0) / ds.d


def _finite_displacement(ds: xr.Dataset, budget: float) -> dict[str, Expected]:
    model = model_of(ds)
    is_torus, from_origin = model.lattice == "torus", model.start == ORIGIN

    def at_start(medium: MediumKey, Ns: tuple, ts: tuple, budget: float) -> np.ndarray:
        return finite_displacement.at_start(is_torus, medium.d, medium.L, from_origin, np.array(ts))

    def msd(medium: MediumKey, Ns: tuple, ts: tuple, budget: float) -> np.ndarray:
        return finite_displacement.msd_in_box(medium.d, medium.L, from_origin, np.array(ts))

    home = finite.on_each_medium(ds, ds.t, budget, at_start)
    if is_torus:
        r2, spread = (x + xr.zeros_like(home) for x in _free_displacement(ds))
    else:
        r2 = finite.on_each_medium(ds, ds.t, budget, msd)
        spread = r2 * np.nan
    # In a box, walkers that share a random start are not independent.
    are_independent = is_torus or model.start != RANDOM
    variance = home * (1 - home) / ds.N if are_independent else home * np.nan
    return {"msd": Expected(r2, spread / ds.N, ds.N), "at_start": Expected(home, variance, ds.N)}


def _displacement(ds: xr.Dataset, budget: float) -> dict[str, Expected]:
    if model_of(ds).is_finite:
        return _finite_displacement(ds, budget)
    lattice = model_of(ds).lattice
    moments = within_budget.values(DISPLACEMENT, ds.d, [1], ds.t, budget, lattice)
    r2, r4, home = (moments.isel(N=0, moment=k, drop=True) for k in range(3))
    spread = (r4 - r2**2).clip(min=0)
    if lattice in REGULAR:
        r2, spread = _free_displacement(ds)
    return {
        "msd": Expected(r2 + 0 * ds.N, spread / ds.N, ds.N),
        "at_start": Expected(home + 0 * ds.N, home * (1 - home) / ds.N, ds.N),
    }


def _common(ds: xr.Dataset, budget: float) -> dict[str, Expected]:
    def sites(k: int | None) -> xr.DataArray:
        if model_of(ds).is_finite:
            return finite.visited_by(ds, k, budget)
        found = within_budget.values(visited_by(k), ds.d, ds.N, ds.t, budget, model_of(ds).lattice)
        return found.isel(moment=0)

    means = {"S_common": sites(None)}
    if "k" in ds.coords:
        each = [sites(int(k)) for k in np.ravel(ds.k)]
        means["S_exactly"] = xr.concat(each, ds.k) if ds.k.ndim else each[0]
    return {name: Expected(mean, mean * np.nan) for name, mean in means.items()}


def expected(ds: xr.Dataset, budget: float = within_budget.BUDGET) -> dict[str, Expected]:
    """The exact values for a gridded dataset, by the quantity's name. Most walks have none."""
    model = model_of(ds)
    method = {"displacement": _displacement, "common": _common}.get(model.walk)
    return method(ds, budget) if method and (model.is_finite or model.lattice in EXACT) else {}
