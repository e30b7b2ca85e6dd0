"""One walker's mean cover time on a large torus of n sites, to leading order."""

import numpy as np
import xarray as xr

from analysis.datasets import sites
from analysis.models import model_of
from analysis.theory import tail
from walkers.names import SPREAD


def leading_order(d: int, n: xr.DataArray, share: xr.DataArray) -> xr.DataArray:
    """The cover time, exact in d = 1.

    In higher d it takes each site's first visit to be exponentially distributed.
    """
    if d == 1:
        k = np.ceil(share * n - 1e-9)
        return k * (k - 1) / 2
    # The mean time to meet one site is n ln(n)/π in d = 2, and G n above.
    to_meet = n * (np.log(n) / np.pi if d == 2 else tail.green(d))
    return to_meet * -np.log(np.maximum(1 - share, 1 / n))


def search_apart(ds: xr.Dataset) -> xr.DataArray:
    """Where N walkers need 1/N of one's time: if they start apart, until N nears the sites."""
    are_apart = (model_of(ds).start == SPREAD) & (ds.d > 1) & (sites(ds) >= 10 * ds.N)
    return (ds.N == 1) | are_apart


def mean_hitting_time(d: int, L: int) -> float:
    """One walker's exact mean time to find a site of the torus, from a random start.

    It is Σ 1/(1 - λ) over the eigenvalues λ < 1 of a step. With 1/(1 - λ) = ∫ exp(-s (1 - λ)) ds,
    the sum over all L^d of them is the d-th power of a sum over L.
    """
    rates = (1 - np.cos(2 * np.pi * np.arange(1, L) / L)) / d
    ln_s = np.arange(-30, np.log(50 / rates[0]), 0.1)
    sums = np.array([np.exp(-s * rates).sum() for s in np.exp(ln_s)])
    return float(0.1 * np.exp(ln_s) @ np.expm1(d * np.log1p(sums)))
