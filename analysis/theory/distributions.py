"""The laws that distributions should follow, in the cells where theory expects one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import special, stats

from analysis.datasets import sites
from analysis.models import Theory, model_of
from analysis.theory import cover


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
    if not cover.search_apart(cell):
        return None
    n = float(sites(cell))
    T = cover.mean_hitting_time(int(cell.d), int(cell.L)) / int(cell.N)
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
