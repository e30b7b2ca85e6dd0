"""Survival among traps on a line, where the two traps nearest the origin decide.

With them at -a and b, Φ = Σ c² (1 - c)^(a + b - 2) Q^N, where Q is one walker's chance of having
stayed between them.
"""

import math

import numpy as np
from scipy import fft, special

from analysis.arguments import Argument, Result, broadcast, number
from analysis.exact.cost import MAX_SECONDS

MAX_N = 10**9  # Q has 15 correct digits, and Q^N loses log10(N) of them
_MARGIN = 36


def _ln_staying(width: int, t: int) -> np.ndarray:
    """ln Q from each site of a trap-free interval.

    It is a sum over sine modes, with the slowest mode's decay factored out.
    """
    angles = np.pi * np.arange(1, width + 1) / (width + 1)
    if width == 1:
        return np.array([-np.inf])
    slowest = math.cos(angles[0])
    modes = np.where(np.arange(width) % 2, 0, 1 / np.tan(angles / 2))
    sums = fft.dst(modes * (np.cos(angles) / slowest) ** t, 1) / (width + 1)
    return np.minimum(np.log(sums.clip(1e-300)) + t * math.log(slowest), 0)


def _reach(N: float, t: float) -> int:
    """A distance at which a trap is almost never met."""
    return 1 + int(min(t, math.sqrt(2 * t * (math.log(N) + _MARGIN))))


def seconds(N: float, t: float) -> float:
    return 2 * _reach(N, t) * (1e-4 + 1.5e-7 * _reach(N, t))


def _ln_survival(N: float, t: int, c: float) -> float:
    if not t or not c:
        return 0.0
    far, ln_free, total = _reach(N, t), math.log1p(-c), -np.inf
    for width in range(1, 2 * far):
        a = np.arange(max(1, width + 1 - far), min(width, far) + 1)
        # The farthest trap position stands for all positions beyond it.
        traps = (a < far).astype(int) + (width + 1 - a < far)
        terms = traps * math.log(c) + N * _ln_staying(width, t)[a - 1]
        total = np.logaddexp(total, (width - 1) * ln_free + special.logsumexp(terms))
        if width * ln_free + math.log(2 + width) < total - _MARGIN:
            break
    return min(float(total), 0.0)


def exact_ln_survival(
    N: Argument, t: Argument, c: Argument, *, max_seconds: float = MAX_SECONDS
) -> Result:
    """ln Φ in d = 1: the chance that N walkers all survive t steps among traps of density c.

    >>> import math
    >>> import analysis
    >>> round(math.exp(analysis.exact_ln_survival(N=1, t=1, c=0.25)), 9)  # one new site: 1 - c
    0.75
    """

    def formula(N: np.ndarray, t: np.ndarray, c: np.ndarray) -> list[float]:
        if c.max() >= 1 or N.max() > MAX_N:
            raise ValueError(f"The exact survival needs c below 1, and N up to {MAX_N:,}.")
        if (cost := sum(map(seconds, N, t))) > number("max_seconds", max_seconds):
            raise ValueError(
                f"The exact survival up to t = {t.max():g} is out of reach: it would take about "
                f"{cost:.2g} s, and the limit is max_seconds = {max_seconds:g}."
            )
        return list(map(_ln_survival, N, map(int, t), c))

    return broadcast(formula, ("N", "t"), N=N, t=t, c=c)
