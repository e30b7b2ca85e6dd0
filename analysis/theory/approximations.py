"""The other closed forms that the paper discusses."""

import math

import numpy as np
from scipy import integrate, optimize, special

from analysis.arguments import Argument, Floats, Result, broadcast, count, positive
from analysis.theory import series, tail
from walkers.rare.traps.schedule import LOWEST_MODE, rate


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


# Survival among traps at long times, by Donsker and Varadhan.


def donsker_varadhan(d: Argument, N: Argument, t: Argument, c: Argument) -> Result:
    """ln Φ if all walkers keep to the best ball without traps. It needs Dt ≫ R²."""

    def formula(d: int, N: np.ndarray, t: np.ndarray, c: np.ndarray) -> np.ndarray:
        emptying, confining = rate(c) * tail.unit_volume(d), LOWEST_MODE[d] * N * t / (2 * d)
        return -(d + 2) * (emptying / 2) ** (2 / (d + 2)) * (confining / d) ** (d / (d + 2))

    return broadcast(formula, d=d, N=N, t=t, c=c)


# Brownian walkers on a line, where one has stayed below x with probability erf(x/√2t).


def _integral(N: float, moment: int) -> float:
    def integrand(xi: float) -> float:
        return moment * xi ** (moment - 1) * -np.expm1(N * np.log1p(-special.erfc(xi / 2**0.5)))

    # At large N the integrand falls from 1 to 0 sharply, so quad is told where.
    points = [math.sqrt(2 * max(0, math.log(N) + shift)) for shift in (-9, -4, 0, 6)]
    end = math.sqrt(2 * (math.log(N) + 50 + 4 * moment))
    return integrate.quad(integrand, 0, end, points=points, epsabs=0, epsrel=1e-12, limit=200)[0]


def s_plus_moment(N: Argument, t: Argument, moment: int = 1) -> Result:
    """⟨S₊^moment⟩ in the continuum, where S₊ is the length visited on one side in d = 1.

    >>> import analysis
    >>> round(analysis.s_plus_moment(N=1, t=100, moment=2), 6)  # t for one walker
    100.0
    """
    moment = count("moment", moment, 1, 20)

    def formula(N: np.ndarray, t: np.ndarray) -> np.ndarray:
        distinct, index = np.unique(N, return_inverse=True)
        return t ** (moment / 2) * np.array([_integral(n, moment) for n in distinct])[index]

    return broadcast(formula, N=N, t=t)


def continuum_mean(N: Argument, t: Argument) -> Result:
    """⟨S⟩ in d = 1 in the continuum. The lattice's mean is lower by about the share ln N / 6t.

    >>> import analysis
    >>> round(analysis.continuum_mean(N=1, t=100), 3)  # √(8t/π)
    15.958
    """
    return 2 * s_plus_moment(N, t)
