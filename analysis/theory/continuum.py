"""Brownian walkers on a line, where one has stayed below x with probability erf(x/√2t)."""

import math

import numpy as np
from scipy import integrate, special

from analysis.arguments import Argument, Result, broadcast, count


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
