"""Deviations from exact values, as standard normal deviates that can be trusted in the tails."""

import numpy as np
import xarray as xr
from scipy import special

_ROUNDING = 1e-9  # the relative rounding error of exact values
_MIN_TRIALS = 30  # the fewest trials for testing a variance
_MIN_EVENTS = 50


def of_mean(
    mean: xr.DataArray,
    sample_var: xr.DataArray,
    n: xr.DataArray,
    exact: xr.DataArray,
    exact_var: xr.DataArray | float,
) -> xr.DataArray:
    """Close to (mean - exact) / standard error, but allowing for skew and for rare events.

    At the edge of regime I, S differs from its maximum in one trial of thousands, so that a
    sample may show no variance at all. The pull z therefore solves Bernstein's form
    |T| = z √V + z² b / 3, for the total deviation T with variance V and typical jump b.
    """
    T = n * np.maximum(abs(mean - exact) - _ROUNDING * exact, 0)
    exact_var = xr.DataArray(exact_var)
    known = exact_var.notnull()
    b = np.maximum(1, np.sqrt(exact_var.where(known, sample_var)))
    # A sample's variance lacks the rare events that happened not to occur in it.
    V = (n * exact_var).where(known, n * sample_var + T)
    z = 2 * T / (np.sqrt(V) + np.sqrt(V + 4 * b * T / 3) + 1e-300)
    return np.sign(mean - exact) * z.where(known, np.minimum(z, of_estimated_error(z, n)))


def of_estimated_error(z: xr.DataArray, n: xr.DataArray) -> xr.DataArray:
    """A normal deviate from z, whose error was estimated from n trials (Student's t)."""
    return -np.sign(z) * special.ndtri(special.stdtr(np.maximum(n - 1, 1), -abs(z)))


def of_variance(
    var: xr.DataArray, var_sem: xr.DataArray, n: xr.DataArray, exact: xr.DataArray
) -> xr.DataArray:
    """var / exact read as a χ²/ν, with ν from the kurtosis. NaN where a sample says too little."""
    exact = exact.where((n >= _MIN_TRIALS) & (n * exact >= _MIN_EVENTS))
    n = n.where(exact.notnull())
    measured = (n * (var_sem / var.where(var > 0)) ** 2).fillna(0)  # the sample's kurtosis, less 1
    # A sample that understates the variance understates the kurtosis too. So the kurtosis gets a
    # floor, that of Poisson events on a normal background, and is raised by one standard error.
    spread = np.maximum(measured, 2 + 1 / exact) * (1 + np.sqrt(24 / n)) / n
    return (np.cbrt(var / exact) - 1 + spread / 9) / np.sqrt(spread / 9)  # Wilson and Hilferty
