"""The expansion on a fractal, where ℓ hops hold ℓ^d_ℓ sites and take ℓ^d_w steps."""

import numpy as np
import xarray as xr

from analysis.arguments import Floats
from analysis.models import GASKET, Theory, model_of
from walkers.media.catalogue import MEDIA

_NEAR_CRITICAL = 1e-4  # a parameter within this of its critical value counts as critical


def exponents(ds: xr.Dataset) -> tuple[float, float] | None:
    """d_ℓ and d_w, if they hold for a dataset of one d, in at least one of its cells."""
    model, d = model_of(ds), int(ds.d.max())
    if not model.has_theory(Theory.FRACTAL):
        return None
    for name, value in model.medium.critical(d).items():
        if name in ds.coords and abs(ds[name] - value).min() > _NEAR_CRITICAL:
            return None
    return model.medium.exponents(d)


def growth(L: np.ndarray, ln_A: float, power: float) -> np.ndarray:
    """E[y^power] to second order in 1/L, where y = L + g + ln A - ½ ln y and g is Gumbel."""
    u = np.euler_gamma + ln_A - np.log(L) / 2
    second = power * (power - 1) / 2 * (u**2 + np.pi**2 / 6) - power * u / 2
    return L**power * (1 + power * u / L + second / L**2)


def gasket_volumes(d: int, hops: int) -> np.ndarray:
    """V(0) to V(hops): the sites of the gasket within so many hops of the origin.

    On either side, d^(set bits of ℓ) simplices have their base at ℓ hops, and each site is in two.
    """
    bases = float(d) ** np.bitwise_count(np.arange(hops + 1))
    return np.cumsum([1, *(d * bases[:-1] + bases[1:])])


def gasket_radius(d: int, S: Floats) -> Floats:
    """The radius, in hops, of a ball of S sites.

    It oscillates much less about its power of t than S does.
    """
    largest = np.nanmax(S, initial=1) ** (1 / MEDIA[GASKET].exponents(d)[0])
    volumes = gasket_volumes(d, int(2 * largest) + 2)
    return np.interp(S, volumes, np.arange(len(volumes))) + 0.5
