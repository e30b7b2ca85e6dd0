"""A site as one integer.

On most media that is three coordinates packed into one, so that a step is an addition and the
origin is 0. A coordinate then reaches over 30 standard deviations at the longest t.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from walkers.frozen import SITE_BITS
from walkers.jit.hints import Word

Coordinates: TypeAlias = tuple[int, int, int, int, int]  # with 0 for the axes that a medium lacks

_HALF = 2 ** (SITE_BITS - 1)


class Packing(NamedTuple):
    """How a medium's sites hold their coordinates."""

    axes: int
    bits: int

    def on_each_axis(self, value: int) -> int:
        """The site that has this value for each coordinate."""
        return sum(value << (self.bits * axis) for axis in range(self.axes))

    @property
    def bias(self) -> int:
        """The offset that makes every coordinate field of a site positive."""
        return self.on_each_axis(2 ** (self.bits - 1))

    @property
    def reach(self) -> int:
        """The largest coordinate from which a step still fits."""
        return min(2 ** (self.bits - 1) - 2, 2**53)


def pack(coordinates: np.ndarray) -> np.ndarray:
    """Sites from their coordinates over (..., axis)."""
    units = 1 << SITE_BITS * np.arange(np.shape(coordinates)[-1])
    return np.asarray(coordinates, np.int64) @ units


def unpack(site: Word) -> tuple[Word, Word, Word]:
    """The coordinates of a site, or of an array of them."""
    shifted, mask = site + _HALF * (1 + 2**SITE_BITS), 2**SITE_BITS - 1
    return (shifted & mask) - _HALF, (shifted >> SITE_BITS & mask) - _HALF, shifted >> 2 * SITE_BITS


def coordinates(sites: np.ndarray) -> np.ndarray:
    return np.stack(unpack(sites), axis=-1)
