"""The constants of the regular lattices, and the tail that the expansion rests on.

One walker has visited distance r = ξ√t with probability A ξ^(-2μ) exp(-dξ²/2) (1 + Σ hₖ ξ^(-2k)).
"""

import functools
import math

import numpy as np
from scipy import integrate, special

from analysis.arguments import Argument, Floats
from analysis.models import Theory, lattices_with
from walkers import choose
from walkers.media.catalogue import MEDIA
from walkers.names import HYPERCUBIC

# In d = 2, one walker's visits to its origin grow as ln(Bt). In d = 3 they are Watson's integrals.
RETURN_FACTOR = {HYPERCUBIC: 8, "triangular": 12, "honeycomb": 4}
_GREEN = {
    "bcc": math.gamma(1 / 4) ** 4 / (4 * math.pi**3),
    "fcc": 9 * math.gamma(1 / 3) ** 6 / (2 ** (14 / 3) * math.pi**4),
}


def chosen(
    lattice: str | None, d: Argument | None, needed: str | Theory = Theory.EXPANSION
) -> tuple[str, Argument]:
    """The lattice and the d of a formula, which needs this entry in the table of models.

    d may be None where the lattice fixes it.
    """
    name, among = choose.lattice_name(lattice), lattices_with(needed)
    if name not in among:
        raise ValueError(f"There is no such formula on {name}. There is one on {', '.join(among)}.")
    if name == HYPERCUBIC and d is not None:
        return name, d
    found = [choose.dimension(choose.spec(name), one) for one in np.ravel(d)]  # type: ignore[arg-type]
    return name, found[0] if d is None else d


def density(lattice: str) -> float:
    """ρ, the sites in a unit of volume."""
    return MEDIA[lattice].density


def unit_volume(d: int) -> float:
    """v₀, the volume of the unit ball."""
    return math.pi ** (d / 2) / math.gamma(d / 2 + 1)


@functools.cache
def green(d: int, lattice: str = HYPERCUBIC) -> float:
    """G_d, a walker's mean number of visits to its origin, for d ≥ 3."""
    if lattice != HYPERCUBIC:
        return _GREEN[lattice]

    def integrand(u: float) -> float:  # of exp(-x) I₀(x/d)^d dx, with x = 1/u² - 1
        return float(special.i0e((u**-2 - 1) / d) ** d * 2 / u**3)

    return integrate.quad(integrand, 0, 1, epsabs=0, epsrel=1e-13)[0]


def amplitude(d: int, t: Floats, lattice: str = HYPERCUBIC) -> Floats:
    """A(t). In d = 3 this is not the paper's Table I, which has misprints."""
    t = np.asarray(t, float)
    with np.errstate(all="ignore"):
        if d == 1:
            return np.full_like(t, math.sqrt(2 / math.pi))
        if d == 2:
            return np.where(t > 1, 1 / np.log(t), np.nan)
        return (
            (2 * t / d) * (2 * math.pi * t / d) ** (-d / 2) / (density(lattice) * green(d, lattice))
        )


def mu(d: int) -> float:
    return 0.5 if d == 1 else 1.0


def h(d: int, terms: int) -> tuple[float, ...]:
    """h₁ to h_terms."""
    j = np.arange(1, terms + 1)
    return tuple(np.cumprod(1.0 - 2 * j if d == 1 else 2 / d * (d / 2 - 1 - j)))
