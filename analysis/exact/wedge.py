"""A ball of the hypercubic lattice, reduced by its symmetries to sites with x₁ ≥ x₂ ≥ ... ≥ 0."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from analysis.theory import tail

# A term of a sum over sites. It takes the values of N, and one walker's chance to have visited each
# site, and gives values over (N, site).
Term = Callable[[np.ndarray, np.ndarray], np.ndarray]


def reach(d: int, N: float, t: float, margin: float) -> int:
    """A distance that any of N walkers passes by t with a probability of about exp(-margin)."""
    heavier = 1.15 if d > 3 else 1  # up to d = 3 the Gaussian bounds a coordinate's tail
    return int(min(t, math.sqrt(heavier * 2 * t / d * (math.log(N) + margin)) + 2))


def size(d: int, radius: float) -> float:
    """About how many sites a wedge has."""
    volume = min(radius + 0.75 * d, 1e15) ** d * tail.unit_volume(d)
    return volume / (2**d * math.factorial(d))


class Wedge:
    """The sites within `radius` and within `hops` steps, by distance. The origin comes first."""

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
