"""What the engines need to know of a medium.

A site is three integers packed into one, so that a step is an addition and the origin is 0. A
medium's `neighbour` is plain Python that the engines compile. Nothing here loads Numba.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from walkers.jit.hints import Compiled, Word

BITS = 21  # for a coordinate, which then reaches over 30 standard deviations at the longest t
_HALF = 2 ** (BITS - 1)

Rule: TypeAlias = NamedTuple  # the numbers that a medium's compiled functions read
Parameters = Mapping[str, float]


def pack(coordinates: np.ndarray) -> np.ndarray:
    """Sites from their coordinates over (..., axis)."""
    return np.asarray(coordinates, np.int64) @ (1 << BITS * np.arange(np.shape(coordinates)[-1]))


def unpack(site: Word) -> tuple[Word, Word, Word]:
    """The coordinates of a site, or of an array of them."""
    shifted, mask = site + _HALF * (1 + 2**BITS), 2**BITS - 1
    return (shifted & mask) - _HALF, (shifted >> BITS & mask) - _HALF, shifted >> 2 * BITS


def coordinates(sites: np.ndarray) -> np.ndarray:
    return np.stack(unpack(sites), axis=-1)


class Medium(ABC):
    title: str  # a noun phrase
    dimensions: range
    # neighbour(rule, site, k): the site that direction k leads to, which may be the same.
    neighbour: Compiled
    # distance(rule, site), or -1 where it takes a search.
    distance: Compiled

    def defaults(self, d: int) -> dict[str, float]:
        return {}

    def require(self, d: int, parameters: Parameters) -> None:  # noqa: B027
        """Raise a ValueError for parameters that give no medium."""

    def directions(self, d: int) -> int:
        return 2 * d

    def least_cluster(self, parameters: Parameters) -> int:
        """For a medium that each trial draws anew: the sites that the origin must reach."""
        return 0

    def searched(self, d: int, parameters: Parameters) -> float:
        """About how many sites are looked at before such a medium is found."""
        return 0

    def ball(self, d: int, N: int, t: int, parameters: Parameters) -> float:
        """About how many sites must be searched to know the distance of all visited ones."""
        return 0

    @abstractmethod
    def rule(self, d: int, parameters: Parameters) -> Rule: ...

    @abstractmethod
    def basis(self, d: int) -> np.ndarray:
        """The matrix that takes coordinates to positions, in which bonds have length 1."""

    @abstractmethod
    def sites(self, d: int, N: int, t: int, parameters: Parameters) -> float:
        """S within a small factor."""
