"""Survival among random traps: Φ(t) = ⟨(1 - c)^(S - 1)⟩, with the origin free."""

import warnings

import numpy as np
import xarray as xr

from analysis.arguments import Argument, labelled
from analysis.datasets import gridded

FEW_TRIALS = 30


def estimate(ds: xr.Dataset, c: Argument) -> xr.Dataset:
    """`survival` without the warning."""
    ds, density = gridded(ds, "S_samples", keep_dims=True), labelled("c", c)
    if (density == 1).any():
        raise ValueError("c, the density of traps, must be below 1.")
    # All comes from the samples: a user who slices or resamples them leaves `trials` and the
    # moments as they were. Weights relative to the best trial's cannot all underflow.
    rate, least = -np.log1p(-density), ds.S_samples.fillna(np.inf).min("trial")
    excess = ds.S_samples - least
    weights = np.exp(-rate * excess)
    terms = {"trials": excess.notnull(), "excess": excess, "excess2": excess**2}
    terms |= {"w": weights, "w2": weights**2}
    sums = xr.Dataset({name: term.sum("trial") for name, term in terms.items()} | {"least": least})
    sums = sums.compute(scheduler="synchronous")
    sums = sums.where(sums.trials > 0)
    n = sums.trials

    def sample_variance(total: xr.DataArray, squares: xr.DataArray) -> xr.DataArray:
        return (squares - total**2 / n).clip(min=0) / (n - 1).where(n > 1)

    scale, first = np.exp(-rate * (sums.least - 1)), -rate * (sums.least + sums.excess / n - 1)
    second = first + rate**2 * sample_variance(sums.excess, sums.excess2) / 2
    variance, effective = sample_variance(sums.w, sums.w2), sums.w**2 / sums.w2
    variables = {
        "survival": (scale * sums.w / n, "chance that no walker has met a trap"),
        "survival_sem": (scale * np.sqrt(variance / n), "standard error of the survival"),
        "from_mean": (np.exp(first), "approximation from the mean of S: a lower bound"),
        "from_variance": (np.exp(second.where(second <= 0)), "from mean and variance, if below 1"),
        "effective_trials": (effective, "trials that carry the average"),
        "reliable": (effective >= np.minimum(FEW_TRIALS, 0.9 * n), "whether enough trials do"),
    }
    return xr.Dataset(
        {
            name: array.transpose(..., "d", "N", "t")
            .drop_attrs(deep=False)
            .assign_attrs(long_name=text)
            for name, (array, text) in variables.items()
        }
    )


def survival(ds: xr.Dataset, c: Argument) -> xr.Dataset:
    """Φ among traps of density c, from a store's samples, beside two approximations.

    The average is over the trials in `S_samples`, so these may be sliced or resampled. At late
    times rare compact trials carry it, and a sample that holds few of them gives too low a value
    and too small an error. There `reliable` is false, and this warns.
    """
    result = estimate(ds, c)
    if doubtful := int((~result.reliable & result.survival.notnull()).sum()):
        warnings.warn(
            f"At {doubtful:,} of {result.reliable.size:,} points under {FEW_TRIALS} trials carry "
            "the average, so the survival and its error are likely too low. Keep to where "
            "`reliable` is true, or use a lower c or more trials.",
            stacklevel=2,
        )
    return result
