"""Balls of the lattices and of the gasket, reduced by the symmetries that keep the origin."""

import itertools
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from analysis.exact import wedge
from analysis.models import GASKET
from walkers.media.catalogue import MEDIA
from walkers.media.medium import Medium
from walkers.media.sites import coordinates, pack
from walkers.names import HYPERCUBIC


class Ball:
    """A ball of sites on another medium, with the interface of `Wedge`.

    With `whole`, the symmetries are not used.
    """

    def __init__(self, space: "Space", radius: int, hops: int, whole: bool = False) -> None:
        from walkers.media import neighbourhoods  # loads Numba

        self._space, self._whole = space, whole
        rule, directions = space.medium.rule(space.d, {}), space.directions

        def within(sites: np.ndarray) -> np.ndarray:
            return self._folded(sites[self._squared(sites) <= radius**2])

        shells = itertools.islice(neighbourhoods.shells(rule, directions, within), hops + 1)
        sites = np.concatenate(list(shells))
        self.sites = sites[np.argsort(self._squared(sites), kind="stable")]
        self.r2 = self._squared(self.sites)
        self._neighbours = self._folded(neighbourhoods.neighbours(rule, directions, self.sites))

    def __len__(self) -> int:
        return len(self.sites)

    def _folded(self, sites: np.ndarray) -> np.ndarray:
        """For each site, one representative of its mirrored and rotated images."""
        if self._whole:
            return sites
        x = coordinates(sites)
        if not self._space.medium.is_tilted:  # a tilted plane has no mirrors along the axes
            x = abs(x)
        return pack(np.sort(x, axis=-1)[..., ::-1])

    def _squared(self, sites: np.ndarray) -> np.ndarray:
        x = coordinates(sites)
        if self._space.is_gasket:
            return x.sum(axis=-1) ** 2
        return np.rint(6 * ((x @ self._space.medium.basis(self._space.d)) ** 2).sum(axis=-1)) / 6

    def index(self, sites: np.ndarray) -> np.ndarray:
        """The number of each site, or -1."""
        order = np.argsort(self.sites)
        found = order[np.minimum(np.searchsorted(self.sites, sites, sorter=order), len(self) - 1)]
        return np.where(self.sites[found] == sites, found, -1)

    @cached_property
    def images(self) -> np.ndarray:
        """How many sites of the medium each representative stands for."""
        space = self._space
        x = coordinates(self.sites)[:, : space.d if space.is_gasket else 3]
        count = np.full(len(x), float(math.factorial(x.shape[1])))
        for axis in range(x.shape[1]):
            count /= (x[:, : axis + 1] == x[:, [axis]]).sum(axis=1)
        if space.is_gasket:
            return count * (1 + x.any(axis=1))
        return count if space.medium.is_tilted else count * 2.0 ** np.count_nonzero(x, axis=1)

    @cached_property
    def average(self) -> sparse.csr_array:
        return wedge.averaging(self.index(self._neighbours))


class Space(NamedTuple):
    """A medium, and what its balls cost."""

    lattice: str
    d: int

    @property
    def medium(self) -> Medium:
        return MEDIA[self.lattice]

    @property
    def is_hypercubic(self) -> bool:
        return self.lattice == HYPERCUBIC

    @property
    def is_gasket(self) -> bool:
        return self.lattice == GASKET

    @property
    def directions(self) -> int:
        return self.medium.directions(self.d)

    def ball(self, radius: int, hops: int) -> wedge.Wedge | Ball:
        if self.is_hypercubic:
            return wedge.Wedge(self.d, radius, hops)
        return Ball(self, radius, hops)

    def reach(self, N: float, t: float, margin: float) -> int:
        """A distance that any of N walkers passes by t with a chance of about exp(-margin)."""
        if not self.is_gasket or self.d == 1:
            return wedge.reach(self.d, N, t, margin)
        d_w = self.medium.exponents(self.d)[1]
        return int(min(t, 1.1 * t ** (1 / d_w) * (math.log(N) + margin) ** (1 - 1 / d_w) + 2))

    def size(self, radius: float) -> float:
        """About how many sites a ball has."""
        if self.is_gasket:
            return 1 + (radius + 2) ** self.medium.exponents(self.d)[0] / self.d**0.5
        sites = wedge.size(self.d, radius) * self.medium.density
        return sites * (4 / 3) if self.medium.is_tilted else sites  # 6 symmetries in place of 8

    def steps_to(self, r: np.ndarray) -> np.ndarray:
        """About the time that one walker takes to reach r."""
        return r ** self.medium.exponents(self.d)[1]
