"""The laws that distributions should follow, in the cells where theory expects one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import special, stats

from analysis.datasets import sites
from analysis.models import Theory, model_of
from analysis.theory import tail
from walkers.names import SPREAD


class Law(NamedTuple):
    """The variable (x - shift) / unit tends to have the density `pdf`."""

    name: str
    shift: float
    unit: float
    scaled: str  # that variable in words and TeX, with X for the quantity
    pdf: Callable[[np.ndarray], np.ndarray] | None = None
    reason: str = ""  # for a caption


def standardised(values: np.ndarray) -> Law:
    """The scaling by the sample's own moments, with no law."""
    return Law("", values.mean(), values.std(ddof=1), "(X − mean) / standard deviation")


def _of_S(cell: xr.Dataset) -> Law | None:
    # In d = 1 and 2 a walker keeps meeting its old trail, and the limit is not Gaussian.
    if not model_of(cell).has_theory(Theory.EXPANSION) or cell.d < 3:
        return None
    reason = "In d ≥ 3 it is a sum of many weakly linked parts, and tends to the Gaussian."
    return standardised(cell.S_samples.dropna("trial").values)._replace(
        name="Gaussian, for large $t$", pdf=stats.norm.pdf, reason=reason
    )


def _of_cover_time(cell: xr.Dataset) -> Law | None:
    model = model_of(cell)
    if not model.has_theory(Theory.COVER) or cell.d < 3 or cell.share < 1:
        return None
    if not search_apart(cell):
        return None
    n = float(sites(cell))
    T = mean_hitting_time(int(cell.d), int(cell.L)) / int(cell.N)
    reason = (
        "T is the mean time to find one of the n sites. In d ≥ 3 the last sites are found "
        "independently, so the scaled time tends to Gumbel's law. Nothing is fitted."
    )
    scaled = r"X$/T - \ln n$"
    return Law("Gumbel, for large $n$", T * np.log(n), T, scaled, stats.gumbel_r.pdf, reason)


def waits_at_least(tau: np.ndarray) -> np.ndarray:
    """The chance that a walker at the end of a long visited line needs τ steps or more to leave it.

    That is the chance C(2m, m)/4^m of staying on one side for 2m steps, since the time is odd.
    """
    m = np.ceil(tau).clip(min=0) // 2
    return special.beta(m + 0.5, 0.5) / np.pi


_LAWS = {"S": _of_S, "t_cover": _of_cover_time}


def expected_law(cell: xr.Dataset, name: str) -> Law | None:
    """The law of a quantity's samples, in a dataset with no dimension but `trial`."""
    return _LAWS[name](cell) if name in _LAWS else None


# One walker's mean cover time on a large torus of n sites, to leading order.


def cover_time(d: int, n: xr.DataArray, share: xr.DataArray) -> xr.DataArray:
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
