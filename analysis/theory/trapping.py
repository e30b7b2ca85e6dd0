"""Survival among traps at long times, by Donsker and Varadhan."""

import numpy as np

from analysis.arguments import Argument, Result, broadcast
from analysis.theory import tail
from walkers.rare.traps.schedule import LOWEST_MODE, rate


def long_time_form(d: Argument, N: Argument, t: Argument, c: Argument) -> Result:
    """ln Φ if all walkers keep to the best ball without traps. It needs Dt ≫ R²."""

    def formula(d: int, N: np.ndarray, t: np.ndarray, c: np.ndarray) -> np.ndarray:
        emptying, confining = rate(c) * tail.unit_volume(d), LOWEST_MODE[d] * N * t / (2 * d)
        return -(d + 2) * (emptying / 2) ** (2 / (d + 2)) * (confining / d) ** (d / (d + 2))

    return broadcast(formula, d=d, N=N, t=t, c=c)
