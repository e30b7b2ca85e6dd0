"""The exact mean of S on one percolation cluster. By time t a walker is within t hops."""

import functools
import itertools

import numpy as np
import xarray as xr

from analysis.exact import finite, realised
from analysis.exact.balls import any_of, averaging
from analysis.exact.finite import Chain
from walkers.media.medium import Medium
from walkers.spec import Cell


def _ball(medium: Medium, cell: Cell, t: int, budget: float) -> tuple[Chain, int]:
    """The sites within t hops, or as many as the budget allows, and the last t that they serve."""
    from walkers.media import neighbourhoods  # loads Numba

    rule, directions = medium.rule(cell.d, dict(cell.parameters)), medium.directions(cell.d)
    shells: list[np.ndarray] = []
    for shell in itertools.islice(neighbourhoods.shells(rule, directions, np.unique), t + 1):
        count = len(shell) + sum(map(len, shells))
        if 1e-9 * (directions + 2) * count**2 * len(shells) > budget:
            t = len(shells) - 1
            break
        shells.append(shell)
    sites = np.sort(np.concatenate(shells))
    others = neighbourhoods.neighbours(rule, directions, sites)
    places = np.searchsorted(sites, others).clip(max=len(sites) - 1)
    P = averaging(np.where(sites[places] == others, places, -1))
    return Chain(P, int(np.searchsorted(sites, 0)), False, int), t


def _mean(ds: xr.Dataset, medium: Medium, cell: Cell, budget: float) -> xr.DataArray:
    Ns, ts = ds.N.values.astype(float), ds.t.values
    chain, last = _ball(medium, cell, int(ts[-1]), budget)
    table = np.full((len(Ns), len(ts)), np.nan)
    table[:, ts <= last] = finite.sum_on(chain, any_of, Ns, ts[ts <= last], 2 * budget)
    return xr.DataArray(table, {"N": ds.N.variable, "t": ds.t.variable}, ["N", "t"])


def territory(ds: xr.Dataset, budget: float) -> xr.DataArray:
    """⟨S⟩ on each realisation of a gridded dataset, and NaN beyond the budget."""
    return realised.on_each(ds, budget, functools.partial(_mean, ds))
