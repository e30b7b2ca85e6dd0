"""A tally as a probability density, with its error."""

import numpy as np
import xarray as xr

from analysis.datasets import described, gridded, parameters
from analysis.models import model_of
from analysis.variables import TOTALS, giving_way, is_tally, reliable_flags, tally_names

_ROUNDING = 1e-9  # relative, between the sum of the bins' means and the mean of their sum


def variables_of(ds: xr.Dataset, name: str) -> list[str]:
    """The variables that a tally's density needs."""
    if not is_tally(ds, name):
        choices = ", ".join(x for x in tally_names(ds) if is_tally(ds, x)) or "none"
        raise ValueError(
            f"The dataset has no tally {name!r}. It has: {choices}. A walk makes one with "
            f"territory.tally, and a table of one must keep {name}_total_cov."
        )
    return [f"{name}_{end}" for end in ("mean", "var", "count", *TOTALS)]


def is_by_node(bins: xr.DataArray) -> bool:
    return bins.dtype.kind not in "iuf"


def widths(ds: xr.Dataset, name: str) -> xr.DataArray:
    """Each bin's width in a gridded dataset: 1 for a node, and NaN for the last, with no end."""
    bins, mean = ds[f"{name}_bin"], ds[f"{name}_mean"]
    if is_by_node(bins):
        return xr.ones_like(bins, float)
    missing = ds[f"{name}_total_mean"] - mean.sum(bins.dims)
    is_whole = abs(missing) <= _ROUNDING * abs(mean).sum(bins.dims)
    # A trial's bins from a cut on have no values, so there the total cannot tell.
    is_cut = mean.isnull().any(bins.dims) | missing.isnull()
    if not (is_whole | is_cut).all() or bins.attrs.get("edges", bins.size) != bins.size:
        raise ValueError(
            f"Some bins of {name} are missing, and a bin's width needs the next edge. Give all of "
            f"{bins.name}, and select from the result, or set the figure's limits."
        )
    return bins.copy(data=np.append(np.diff(bins.values), np.nan))


def is_reliable(ds: xr.Dataset, name: str) -> xr.DataArray:
    """Where the sample supports a bin's error bar. Without the flag, wherever the bin varies."""
    flag = reliable_flags(ds).get(name)
    return ds[flag] == 1 if flag else ds[f"{name}_var"] > 0


def shares(ds: xr.Dataset, name: str) -> tuple[xr.DataArray, xr.DataArray]:
    """Each bin's share of the total in a gridded dataset, and its standard error."""
    mean, variance, n, total, total_variance, covariance = (ds[x] for x in variables_of(ds, name))
    total = total.where(total != 0)
    share = mean / total
    # To first order, the share's error is that of the mean of (bin - share × total) / ⟨total⟩.
    spread = variance - 2 * share * covariance + share**2 * total_variance
    return share, (spread.clip(min=0) / n) ** 0.5 / abs(total)


def density(ds: xr.Dataset, name: str) -> xr.Dataset:
    """A tally's `density`: each bin's share of all entries, over its width.

    The last bin has no end, so its density is NaN, though its entries count in the total. A node's
    is its share. `density_err` allows for the total being random too, and correlated with the bin.
    `reliable` is the bin's own flag. Nodes may be selected beforehand, and are still shares of the
    whole. Of other bins, none that has entries may be left out: select from the result.

    >>> import analysis, sweeps
    >>> bins = {"tau": "1..100 log 10", "wait": "1..10"}
    >>> ds = sweeps.run(sweeps.Sweep(1, 1, 1000, 200, seed=1, walk="discovery", bins=bins))
    >>> analysis.density(ds, "tau").density.sel(tau_bin=1).round(1).item()  # a step outwards
    0.5
    """
    needed, flag = variables_of(ds, name), reliable_flags(ds).get(name)
    ds = gridded(ds, *needed, optional=[flag] if flag else [], keep_dims=True)
    ds = ds.rename(giving_way(ds, ("density", "density_err", "reliable")))
    (share, error), width = shares(ds, name), widths(ds, name)
    result = described(
        {
            "density": (share / width, f"probability density of {name}"),
            "density_err": (error / width, "its standard error"),
            "reliable": (is_reliable(ds, name), "whether the sample supports that error"),
        }
    ).transpose("d", "N", *parameters(ds), f"{name}_bin")
    return result.isel(d=0, drop=True) if model_of(ds).is_graph else result
