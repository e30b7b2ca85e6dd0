"""Balls of the lattices and of the gasket, reduced by the symmetries that keep the origin."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from analysis.models import GASKET
from analysis.theory import tail
from walkers.media.catalogue import MEDIA
from walkers.media.medium import Medium
from walkers.media.sites import coordinates, pack
from walkers.names import HYPERCUBIC

# A term of a sum over sites. It takes the values of N, and one walker's chance to have visited each
# site, and gives values over (N, site).
Term = Callable[[np.ndarray, np.ndarray], np.ndarray]
# From H after each number of steps, and the most steps by each time, to H at each time.
Reader = Callable[[Iterator[np.ndarray], np.ndarray], Iterator[np.ndarray]]


def at_steps(history: Iterator[np.ndarray], ts: np.ndarray) -> Iterator[np.ndarray]:
    """The `Reader` for a walker that takes one step in a unit of time."""
    wanted = set(ts.tolist())
    return (
        H for t, H in zip(range(max(wanted, default=-1) + 1), history, strict=False) if t in wanted
    )


def visits(average: sparse.csr_array, H: np.ndarray, targets: object) -> Iterator[np.ndarray]:
    """H after 0, 1, 2, ... steps, from zeros. `targets` is the index of its entries that are 1."""
    while True:
        H[targets] = 1  # type: ignore[call-overload]
        yield H
        H = average @ H


def reach(d: int, N: float, t: float, margin: float) -> int:
    """A distance that any of N walkers passes by t with a probability of about exp(-margin)."""
    heavier = 1.15 if d > 3 else 1  # up to d = 3 the Gaussian bounds a coordinate's tail
    return int(min(t, math.sqrt(heavier * 2 * t / d * (math.log(N) + margin)) + 2))


def wedge_size(d: int, radius: float) -> float:
    """About how many sites a wedge has."""
    volume = min(radius + 0.75 * d, 1e15) ** d * tail.unit_volume(d)
    return volume / (2**d * math.factorial(d))


class Wedge:
    """A ball of the hypercubic lattice, reduced to the sites with x₁ ≥ x₂ ≥ ... ≥ 0.

    It has those within `radius` and within `hops` steps, by distance. The origin comes first.
    """

    def __init__(self, d: int, radius: int, hops: int) -> None:
        sites = np.arange(min(radius, hops) + 1)[:, None]
        for _ in range(d - 1):
            room = np.sqrt(radius**2 - (sites**2).sum(axis=1)).astype(int)
            lengths = 1 + np.min([room, sites[:, -1], hops - sites.sum(axis=1)], axis=0)
            x = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
            sites = np.column_stack([np.repeat(sites, lengths, axis=0), x])
        self._places = (radius + 2) ** np.arange(d)[::-1]
        self._keys = sites @ self._places  # ascending, as the sites were made
        order = np.argsort((sites**2).sum(axis=1), kind="stable")
        self._rank = np.argsort(order)
        self.d, self.sites = d, sites[order]
        self.r2 = (self.sites**2).sum(axis=1)

    def __len__(self) -> int:
        return len(self.sites)

    def index(self, sites: np.ndarray) -> np.ndarray:
        """The index of each site's image in the wedge, or -1. No site may lie over 1 outside it."""
        keys = np.sort(np.abs(sites), axis=1)[:, ::-1] @ self._places
        found = np.minimum(np.searchsorted(self._keys, keys), len(self) - 1)
        return np.where(self._keys[found] == keys, self._rank[found], -1)

    @cached_property
    def images(self) -> np.ndarray:
        """How many sites of the lattice each site of the wedge stands for."""
        count = math.factorial(self.d) * 2.0 ** np.count_nonzero(self.sites, axis=1)
        for axis in range(self.d):
            count /= (self.sites[:, : axis + 1] == self.sites[:, [axis]]).sum(axis=1)
        return count

    @cached_property
    def average(self) -> sparse.csr_array:
        """The matrix that averages a symmetric function, zero outside, over the neighbours."""
        unit = np.eye(self.d, dtype=int)
        return averaging(np.column_stack([self.index(self.sites + k) for k in [*unit, *-unit]]))


def averaging(neighbours: np.ndarray) -> sparse.csr_array:
    """The averaging matrix, from the neighbours' indices over (site, direction).

    An index of -1 means outside.
    """
    rows, columns = np.nonzero(neighbours >= 0)[0], neighbours[neighbours >= 0]
    weights = np.full(len(rows), 1 / neighbours.shape[1])
    return sparse.csr_array((weights, (rows, columns)), shape=(len(neighbours),) * 2)


def any_of(N: np.ndarray, p: np.ndarray) -> np.ndarray:
    """1 - (1 - p)^N over (N, ...), accurate also where p is far below 1/N."""
    with np.errstate(divide="ignore", over="ignore"):
        return -np.expm1(np.multiply.outer(N, np.log1p(-np.minimum(p, 1))))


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
        return averaging(self.index(self._neighbours))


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

    def ball(self, radius: int, hops: int) -> Wedge | Ball:
        if self.is_hypercubic:
            return Wedge(self.d, radius, hops)
        return Ball(self, radius, hops)

    def reach(self, N: float, t: float, margin: float) -> int:
        """A distance that any of N walkers passes by t with a chance of about exp(-margin)."""
        if not self.is_gasket or self.d == 1:
            return reach(self.d, N, t, margin)
        d_w = self.medium.exponents(self.d)[1]
        return int(min(t, 1.1 * t ** (1 / d_w) * (math.log(N) + margin) ** (1 - 1 / d_w) + 2))

    def size(self, radius: float) -> float:
        """About how many sites a ball has."""
        if self.is_gasket:
            return 1 + (radius + 2) ** self.medium.exponents(self.d)[0] / self.d**0.5
        sites = wedge_size(self.d, radius) * self.medium.density
        return sites * (4 / 3) if self.medium.is_tilted else sites  # 6 symmetries in place of 8

    def steps_to(self, r: np.ndarray) -> np.ndarray:
        """About the time that one walker takes to reach r."""
        return r ** self.medium.exponents(self.d)[1]
