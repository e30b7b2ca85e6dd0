"""The constants of the hypercubic lattice, and the tail that the expansion rests on.

One walker has visited distance r = ξ√t with probability A ξ^(-2μ) exp(-dξ²/2) (1 + Σ hₖ ξ^(-2k)).
"""

import functools
import math

import numpy as np
from scipy import integrate, special

from analysis.arguments import Floats


def unit_volume(d: int) -> float:
    """v₀, the volume of the unit ball."""
    return math.pi ** (d / 2) / math.gamma(d / 2 + 1)


@functools.cache
def green(d: int) -> float:
    """G_d, a walker's mean number of visits to its origin, for d ≥ 3."""

    def integrand(u: float) -> float:  # of exp(-x) I₀(x/d)^d dx, with x = 1/u² - 1
        return float(special.i0e((u**-2 - 1) / d) ** d * 2 / u**3)

    return integrate.quad(integrand, 0, 1, epsabs=0, epsrel=1e-13)[0]


def amplitude(d: int, t: Floats) -> Floats:
    """A(t). In d = 3 this is not the paper's Table I, which has misprints."""
    t = np.asarray(t, float)
    with np.errstate(all="ignore"):
        if d == 1:
            return np.full_like(t, math.sqrt(2 / math.pi))
        if d == 2:
            return np.where(t > 1, 1 / np.log(t), np.nan)
        return (2 * t / d) * (2 * math.pi * t / d) ** (-d / 2) / green(d)


def mu(d: int) -> float:
    return 0.5 if d == 1 else 1.0


def h(d: int, terms: int) -> tuple[float, ...]:
    """h₁ to h_terms."""
    j = np.arange(1, terms + 1)
    return tuple(np.cumprod(1.0 - 2 * j if d == 1 else 2 / d * (d / 2 - 1 - j)))
