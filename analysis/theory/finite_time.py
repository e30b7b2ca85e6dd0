"""The finite-t curve: ⟨S⟩ when each site is an absorbing sphere of radius a in a continuum.

S = ρ v₀ {a^d + d ∫ₐ^∞ [1 - (1 - κH)^N] r^(d-1) dr}, where H is one walker's chance of having hit
the sphere from distance r, and κ = 1 in theory. Unlike the series it is not truncated, and does
not take t to be large.
"""

import math

import numpy as np
from scipy import interpolate, special

from analysis.arguments import Argument, Result, broadcast
from analysis.theory import tail
from walkers.names import HYPERCUBIC

_MARGIN = 30  # the integral ends where N H is below exp(-_MARGIN)
_GAUSS = np.polynomial.legendre.leggauss(8)
_CONTOUR = 0.1j * (np.arange(70) + 0.5)


def holds(N: np.ndarray, t: float) -> np.ndarray:
    """Whether N walkers are far enough from regime I for the curve."""
    return np.log(N) <= t / 4


def _site_radius(d: int, lattice: str) -> float:
    """The radius a of a sphere that a Brownian walker hits as often as a lattice walker a site."""
    if d == 1:
        return 0.0
    if d == 2:
        return math.exp(-np.euler_gamma) / math.sqrt(tail.RETURN_FACTOR[lattice])
    volume = tail.density(lattice) * tail.unit_volume(d)
    return (2 / ((d - 2) * volume * tail.green(d, lattice))) ** (1 / (d - 2))


def _ln_hit(d: int, a: float, x: np.ndarray) -> np.ndarray:
    """ln H of a Brownian walker that starts at x. Lengths are in units of √(4DT)."""
    if d in (1, 3):
        return np.log((a / x) ** (d // 2) * special.erfcx(x - a)) - (x - a) ** 2
    # H's Laplace transform is inverted along a line through its saddle point. With the Gaussian
    # factor divided out, ln H is smooth in ln x. So a spline replaces the costly Bessel functions
    # at nine points in ten.
    nu, span = d / 2 - 1, math.log(x[-1] / a)
    knots = a * np.exp(np.linspace(0, span, 10 + int(6 * span)))[:, None]
    z = np.maximum(knots, 1) + _CONTOUR
    ratio = special.kve(nu, 2 * knots * z) / special.kve(nu, 2 * a * z)
    inverse = 0.2 / math.pi * (np.exp((z - knots + a) ** 2) * ratio / z).real.sum(axis=1)
    smooth = interpolate.make_interp_spline(np.log(knots[:, 0]), np.log(inverse), k=7)
    return smooth(np.log(x)) + nu * np.log(a / x) - (x - a) ** 2


def _quadrature(a: float, last: float) -> tuple[np.ndarray, np.ndarray]:
    """Quadrature points and weights from x = a on. H falls by a similar factor in each panel."""
    near = np.geomspace(1e-3 * (a or 1), 1, 8 + int(-2 * math.log(1e-3 * (a or 1))))
    edges = a + np.concatenate([[0], near, np.sqrt(np.arange(2, last**2 + 1))])
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + _GAUSS[0])).ravel(), (half * _GAUSS[1]).ravel()


class Curve:
    """The curve over some N at one d and t, whether or not it `holds` there."""

    def __init__(self, d: int, N: np.ndarray, t: float, lattice: str = HYPERCUBIC) -> None:
        T, self._L = t + 0.5, np.log(N)[:, None]
        unit, a = math.sqrt(2 * T / d), _site_radius(d, lattice)
        x, weights = _quadrature(a / unit, math.sqrt(self._L.max() + _MARGIN))
        volume = tail.density(lattice) * tail.unit_volume(d)
        self._core, self._lattice = volume * a**d, lattice
        self._shells = volume * d * (unit * x) ** (d - 1) * unit * weights
        self._ln_H = _ln_hit(d, a / unit, x) - x**4 / ((d + 2) * T)  # steps have a fixed length
        self._d, self._N, self._t, self._x = d, N, t, x

    def mean(self, ln_factor: float | np.ndarray = 0.0) -> np.ndarray:
        """S over N, with H multiplied by a factor such as κ."""
        ln_H = np.minimum(self._ln_H + ln_factor, 0)
        with np.errstate(divide="ignore", over="ignore"):
            # ln(-ln(1 - H)), which is ln H long before H underflows
            ln_rate = np.where(ln_H < -40, ln_H, np.log(-np.log1p(-np.exp(ln_H))))
            return self._core - np.expm1(-np.exp(self._L + ln_rate)) @ self._shells

    def shapes(self) -> np.ndarray:
        """The ways in which the curve may be off, over (shape, N).

        Each is a nuisance parameter, with a coefficient of 0 ± 1. One shifts the origin of time.
        The others are the next corrections for steps of a fixed length.
        """
        d, x, T = self._d, self._x, self._t + 0.5
        later = Curve(d, self._N, self._t + 0.25, self._lattice).mean()
        corrected = [self.mean(-(x**2) * (x**2 / T) ** k / (d + 2)) for k in (2, 3)]
        return np.array([later, *corrected]) - self.mean()


def finite_time_mean(
    d: Argument | None, N: Argument, t: Argument, *, lattice: str | None = None
) -> Result:
    """⟨S⟩ by the finite-t curve, in regimes II and III. NaN where ln N > t/4, but 1 at t = 0.

    >>> import analysis
    >>> round(analysis.finite_time_mean(d=2, N=1024, t=200))
    2621
    """
    name, d = tail.chosen(lattice, d)

    def formula(d: int, N: np.ndarray, t: np.ndarray) -> np.ndarray:
        S, by_time = np.where(t == 0, 1.0, np.nan), np.argsort(t)
        for places in np.split(by_time, np.flatnonzero(np.diff(t[by_time])) + 1):
            time = t[places[0]]
            places = places[holds(N[places], time) & (time > 0)]
            for start in range(0, len(places), 1000):  # bounds the memory
                some = places[start : start + 1000]
                S[some] = Curve(d, N[some], time, name).mean()
        return S

    return broadcast(formula, d=d, N=N, t=t)
