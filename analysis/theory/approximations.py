"""The other closed forms that the paper discusses."""

import math

import numpy as np
from scipy import optimize

from analysis.arguments import Argument, Floats, Result, broadcast, count, positive
from analysis.theory import series, tail


def sastry_agmon(N: Argument, t: Argument, alpha: float = 1.0) -> Result:
    """Sastry and Agmon's S in d = 1. They derive α = π exp(-2/π); the paper's figure uses 1.

    >>> import analysis
    >>> round(analysis.sastry_agmon(N=1024, t=200), 1)
    97.7
    """
    alpha = positive("alpha", alpha)

    def formula(N: np.ndarray, t: np.ndarray) -> np.ndarray:
        L = np.log(N)
        return np.where(N > 1, np.sqrt(8 * t * (L - np.log(alpha * L) / 2)), np.nan)

    return broadcast(formula, N=N, t=t)


def larralde(d: Argument, N: Argument, t: Argument) -> Result:
    """S of Larralde et al. with the amplitude corrected. NaN for d > 3, and outside its range.

    >>> import analysis
    >>> round(analysis.larralde(d=2, N=1024, t=200))
    3308
    """

    def formula(d: int, N: np.ndarray, t: np.ndarray) -> np.ndarray:
        divisor_by_d = {1: 1, 2: np.log(t), 3: np.sqrt(t)}
        x = N / divisor_by_d.get(d, np.nan)
        return np.where((x > 1) & np.isfinite(x), series.leading(d, x, t), np.nan)

    return broadcast(formula, d=d, N=N, t=t)


def _first_root(d: int, N: float, r: float, order: int) -> float:
    def excess(t: Floats) -> Floats:
        return series.leading(d, N, t) * series.share(d, N, t, order) - tail.unit_volume(d) * r**d

    times = np.geomspace(2, 2 + 1000 * r * r, 200)
    values = excess(times)
    rising = np.flatnonzero((values[:-1] < 0) & (values[1:] >= 0))
    return optimize.brentq(excess, *times[rising[0] : rising[0] + 2]) if rising.size else math.nan


def passage_estimate(d: Argument, N: Argument, r: Argument, order: int = 2) -> Result:
    """The paper's first-passage time: the t ≥ 2 at which the expansion reaches v₀ r^d, or NaN.

    >>> import analysis
    >>> round(analysis.passage_estimate(d=2, N=2**20, r=50))
    243
    """
    order = count("order", order, 0, series.MAX_ORDER)

    def formula(d: int, N: np.ndarray, r: np.ndarray) -> list[float]:
        return [_first_root(d, *point, order) for point in zip(N, r, strict=True)]

    return broadcast(formula, d=d, N=N, r=r)
