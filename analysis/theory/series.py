"""Yuste and Acedo's expansion S ≈ Ŝ (1 - Δ), to any order in 1/L, where L = ln N.

With c = d/2 and a standard Gumbel variable g, 1 - Δ = E[(y/L)^c], where y solves
y = L + g + ln A - μ ln(y/c) + ln(1 + Σ hₖ (c/y)^k). Each order is a polynomial in
w = ln A + μ ln(c/L).
"""

import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import Polynomial
from scipy import special

from analysis.arguments import Argument, Floats, Result, broadcast, count
from analysis.theory import tail
from walkers.names import HYPERCUBIC

MAX_ORDER = 20


def _product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The product of two truncated series, in which entry [n, k] multiplies (g + w)^k / L^n."""
    size, result = len(a), np.zeros_like(a)
    for n, k in np.argwhere(a):
        result[n:, k:] += a[n, k] * b[: size - n, : size - k]
    return result


def _compose(coefficients: Sequence[float] | np.ndarray, x: np.ndarray) -> np.ndarray:
    result = np.zeros_like(x)
    for coefficient in coefficients[::-1]:
        result = _product(x, result)
        result[0, 0] += coefficient
    return result


def _over_L(x: np.ndarray) -> np.ndarray:
    return np.vstack([np.zeros(len(x)), x[:-1]])


def _gumbel_moments(size: int) -> list[float]:
    cumulants = [0, np.euler_gamma]
    cumulants += [math.factorial(k - 1) * special.zeta(k) for k in range(2, size)]
    moments = [1.0]
    for n in range(1, size):
        moments.append(sum(math.comb(n - 1, k) * cumulants[n - k] * moments[k] for k in range(n)))
    return moments


@functools.lru_cache(256)
def _polynomials(d: int, order: int, mu: float, h1: float) -> list[Polynomial]:
    """1 - Δ = Σ Pₙ(w) / Lⁿ. Returns P₀ to P_order."""
    c, size = d / 2, max(order, 1) + 1
    k = np.arange(size)
    log1p = [0, *(-((-1.0) ** k[1:]) / k[1:])]
    h = [0, h1, *tail.h(d, size)[1:]]
    excess = np.zeros((size, size))  # y/L - 1; each pass fixes one more order
    for _ in range(order):
        c_over_y = c * _over_L(_compose((-1.0) ** k, excess))
        right = _compose(log1p, _compose(h, c_over_y)) - mu * _compose(log1p, excess)
        right[0, 1] += 1
        excess = _over_L(right)
    power = _compose(special.binom(c, k), excess)
    moments = _gumbel_moments(size)
    average = [[math.comb(i, j) * moments[i - j] if j <= i else 0 for j in k] for i in k]
    return [Polynomial(row[: n + 1]) for n, row in enumerate((power @ average)[: order + 1])]


def terms(d: int, L: Floats, order: int, A: Floats, mu: float, h1: float) -> np.ndarray:
    """The terms of 1 - Δ over (order, point), for any values of the tail's parameters."""
    w = np.log(A) + mu * np.log(d / 2 / L)
    return np.array([P(w) / L**n for n, P in enumerate(_polynomials(d, order, mu, h1))])


def coefficients(d: int, order: int, A: float, mu: float, h1: float) -> np.ndarray:
    """sₘ⁽ⁿ⁾ at [n - 1, m], in Δ = ½ Σₙ L⁻ⁿ Σₘ sₘ⁽ⁿ⁾ lnᵐ L. NaN where m > n."""
    w = Polynomial([math.log(A) + mu * math.log(d / 2), -mu])  # in powers of ln L
    s = np.full((order, order + 1), np.nan)
    for n, P in enumerate(_polynomials(d, order, mu, h1)[1:], 1):
        found = -2 * P(w).coef  # type: ignore[attr-defined]
        s[n - 1, : n + 1] = np.pad(found, (0, n + 1 - len(found)))
    return s


def theory(d: int, t: Floats, lattice: str = HYPERCUBIC) -> dict[str, Floats]:
    """The tail's parameters as theory gives them."""
    return {"A": tail.amplitude(d, t, lattice), "mu": tail.mu(d), "h1": tail.h(d, 1)[0]}


def leading(d: int, N: Floats, t: Floats, lattice: str = HYPERCUBIC) -> Floats:
    """Ŝ = ρ v₀ (4DtL)^(d/2), with D = 1/2d."""
    return tail.density(lattice) * tail.unit_volume(d) * (2 * t / d * np.log(N)) ** (d / 2)


def share(d: int, N: Floats, t: Floats, order: int, lattice: str = HYPERCUBIC) -> Floats:
    """1 - Δ. NaN where the series is undefined."""
    defined = (N > 1) & (t > (1 if d == 2 else 0))
    total = terms(d, np.log(N), order, **theory(d, t, lattice)).sum(axis=0)
    return np.where(defined, total, np.nan)


def delta(
    d: Argument | None, N: Argument, t: Argument, order: int = 2, *, lattice: str | None = None
) -> Result:
    """Δ up to this order. NaN at N = 1, at t = 0, and in d = 2 at t = 1.

    The series is asymptotic: at small N more terms make it worse.

    >>> import analysis
    >>> analysis.delta(d=2, N=[2**10, 2**20], t=200).round(2).values.tolist()
    [0.39, 0.25]
    """
    order = count("order", order, 0, MAX_ORDER)
    name, d = tail.chosen(lattice, d)
    return broadcast(lambda d, N, t: 1 - share(d, N, t, order, name), d=d, N=N, t=t)


def expansion(
    d: Argument | None, N: Argument, t: Argument, order: int = 2, *, lattice: str | None = None
) -> Result:
    """S in regime II, Ŝ (1 - Δ). Order 0 is Ŝ itself. NaN where `delta` is.

    >>> import analysis
    >>> round(analysis.expansion(d=2, N=1024, t=200))
    2637
    """
    order = count("order", order, 0, MAX_ORDER)
    name, d = tail.chosen(lattice, d)
    return broadcast(
        lambda d, N, t: leading(d, N, t, name) * share(d, N, t, order, name), d=d, N=N, t=t
    )
