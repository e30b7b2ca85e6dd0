"""Balls of any medium but percolation, reduced by the symmetries that keep the origin."""

import itertools
import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from analysis.exact import wedge
from analysis.models import GASKET, REGULAR
from analysis.theory import fractals, tail
from walkers.media.catalogue import MEDIA
from walkers.media.sites import coordinates, pack
from walkers.names import HYPERCUBIC

EXACT = (*REGULAR, GASKET)


def _folding(lattice: str, d: int) -> Callable[[np.ndarray], np.ndarray]:
    """The function that maps each site to one representative of its mirror and rotated images."""

    def folded(sites: np.ndarray) -> np.ndarray:
        x = coordinates(sites)
        x = x if d == 2 and lattice != GASKET else abs(x)  # the planar lattices have no mirrors
        return pack(np.sort(x, axis=-1)[..., ::-1])

    return folded


class Ball:
    """A ball of sites on another medium, with the interface of `Wedge`.

    With `whole`, the symmetries are not used.
    """

    def __init__(self, lattice: str, d: int, radius: int, hops: int, whole: bool = False) -> None:
        from walkers.media import neighbourhoods  # loads Numba

        medium, self._lattice, self._d = MEDIA[lattice], lattice, d
        rule, directions = medium.rule(d, {}), medium.directions(d)
        fold = (lambda sites: sites) if whole else _folding(lattice, d)

        def within(sites: np.ndarray) -> np.ndarray:
            return fold(sites[self._squared(sites) <= radius**2])

        shells = itertools.islice(neighbourhoods.shells(rule, directions, within), hops + 1)
        sites = np.concatenate(list(shells))
        self.sites = sites[np.argsort(self._squared(sites), kind="stable")]
        self.r2 = self._squared(self.sites)
        self._neighbours = fold(neighbourhoods.neighbours(rule, directions, self.sites))

    def __len__(self) -> int:
        return len(self.sites)

    def _squared(self, sites: np.ndarray) -> np.ndarray:
        x = coordinates(sites)
        if self._lattice == GASKET:
            return x.sum(axis=-1) ** 2
        return np.rint(6 * ((x @ MEDIA[self._lattice].basis(self._d)) ** 2).sum(axis=-1)) / 6

    def index(self, sites: np.ndarray) -> np.ndarray:
        """The number of each site, or -1."""
        order = np.argsort(self.sites)
        found = order[np.minimum(np.searchsorted(self.sites, sites, sorter=order), len(self) - 1)]
        return np.where(self.sites[found] == sites, found, -1)

    @cached_property
    def images(self) -> np.ndarray:
        """How many sites of the medium each representative stands for."""
        x = coordinates(self.sites)[:, : self._d if self._lattice == GASKET else 3]
        count = np.full(len(x), float(math.factorial(x.shape[1])))
        for axis in range(x.shape[1]):
            count /= (x[:, : axis + 1] == x[:, [axis]]).sum(axis=1)
        if self._lattice == GASKET:
            return count * (1 + x.any(axis=1))
        return count * 2.0 ** (np.count_nonzero(x, axis=1) * (self._d == 3))

    @cached_property
    def average(self) -> sparse.csr_array:
        return wedge.averaging(self.index(self._neighbours))


class Space(NamedTuple):
    """A medium, and what its balls cost."""

    lattice: str
    d: int

    @property
    def directions(self) -> int:
        return 2 * self.d if self.lattice == HYPERCUBIC else MEDIA[self.lattice].directions(self.d)

    def ball(self, radius: int, hops: int) -> wedge.Wedge | Ball:
        if self.lattice == HYPERCUBIC:
            return wedge.Wedge(self.d, radius, hops)
        return Ball(self.lattice, self.d, radius, hops)

    def reach(self, N: float, t: float, margin: float) -> int:
        """A distance that any of N walkers passes by t with a chance of about exp(-margin)."""
        if self.lattice != GASKET or self.d == 1:
            return wedge.reach(self.d, N, t, margin)
        d_w = fractals.exponents(GASKET, self.d)[1]
        return int(min(t, 1.1 * t ** (1 / d_w) * (math.log(N) + margin) ** (1 - 1 / d_w) + 2))

    def size(self, radius: float) -> float:
        """About how many sites a ball has."""
        if self.lattice == GASKET:
            return 1 + (radius + 2) ** fractals.exponents(GASKET, self.d)[0] / self.d**0.5
        planar = self.d == 2 and self.lattice != HYPERCUBIC
        return wedge.size(self.d, radius) * tail.density(self.lattice) * (4 / 3 if planar else 1)

    def steps_to(self, r: np.ndarray) -> np.ndarray:
        """About the time that one walker takes to reach r."""
        return r ** (fractals.exponents(GASKET, self.d)[1] if self.lattice == GASKET else 2)
