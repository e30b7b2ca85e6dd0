"""Survival among random traps: Φ(t) = ⟨(1 - c)^(S - 1)⟩, with the origin free."""

import warnings

import numpy as np
import xarray as xr

from analysis.arguments import Argument, labelled
from analysis.datasets import gridded

FEW_TRIALS = 30


def estimate(ds: xr.Dataset, c: Argument) -> xr.Dataset:
    """`survival` without the warning."""
    ds, density = gridded(ds, "S_samples"), labelled("c", c)
    if (density == 1).any():
        raise ValueError("c, the density of traps, must be below 1.")
    rate, n = -np.log1p(-density), ds.trials.where(ds.trials > 0)
    # Weights relative to the best trial's cannot all underflow.
    least = ds.S_samples.fillna(np.inf).min("trial").where(n > 0)
    weights = np.exp(-rate * (ds.S_samples - least))
    sums = xr.Dataset({"w": weights.sum("trial"), "w2": (weights**2).sum("trial"), "least": least})
    sums = sums.compute(scheduler="synchronous").where(n > 0)
    scale, first = np.exp(-rate * (sums.least - 1)), -rate * (ds.S_mean - 1)
    variance = (sums.w2 - sums.w**2 / n).clip(min=0) / (n - 1).where(n > 1)
    second, effective = first + rate**2 * ds.S_var / 2, sums.w**2 / sums.w2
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

    At late times rare compact trials carry the average, and a sample that holds few of them gives
    too low a value and too small an error. There `reliable` is false, and this warns.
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
