"""Δ read as geometry: a compact core inside a corona of filaments."""

import numpy as np
import xarray as xr

from analysis.datasets import described, gridded
from analysis.models import regular_lattice
from analysis.theory import series, tail

NEEDED, OPTIONAL = ("R_outer_mean", "R_outer_var", "S_mean"), ("R_inner_mean",)


def geometry(ds: xr.Dataset, order: int = 2) -> xr.Dataset:
    """The measured outer radius, unvisited share and corona, each beside the paper's `_estimate`.

    The share is that of the ball of radius R₊. The corona, R_outer - R_inner, needs both radii.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(1, 64, 30, 100, seed=1, observables="R_outer")
    >>> ds = sweeps.run(sweep, "radius.zarr")
    >>> shape = analysis.geometry(ds)
    >>> round(shape.R_outer.item()), round(shape.R_outer_estimate.item())
    (15, 16)
    """
    lattice, ds = regular_lattice(ds), gridded(ds, *NEEDED, optional=OPTIONAL)
    d, R = ds.d, ds.R_outer_mean
    delta = series.delta(d, ds.N, ds.t, order, lattice=lattice)
    estimate = np.sqrt(2 * ds.t / d * np.log(ds.N)).where(delta.notnull())
    # ⟨R^d⟩ to second order in R's fluctuation, which is exact for d ≤ 2.
    mean_power = R.where(R > 0) ** d * (1 + d * (d - 1) / 2 * ds.R_outer_var / R.where(R > 0) ** 2)
    volume = mean_power * d.copy(data=[tail.unit_volume(one) for one in d.values])
    variables = {
        "R_outer": (R, "mean distance of the farthest visited site"),
        "R_outer_estimate": (estimate, "sqrt(4 D t ln N)"),
        "unvisited": (
            1 - ds.S_mean / (tail.density(lattice) * volume),
            "unvisited share of the ball of radius R_outer",
        ),
        "unvisited_estimate": (delta, "Delta"),
    }
    if "R_inner_mean" in ds:
        variables["corona"] = (R - ds.R_inner_mean, "mean of R_outer - R_inner")
        variables["corona_estimate"] = (estimate * delta, "Delta sqrt(4 D t ln N)")
    return described(variables).transpose("d", "N", "t")
