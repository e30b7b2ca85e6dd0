"""The visited set as a box, with a stamp for each site.

Reading a stamp takes about one cycle, so instructions are the limit, and not the cache. A second
grid of bits that fits the first cache, read in place of the stamps, ran at 0.81 to 0.88 times the
speed (d = 3, N = 2^10 to 2^14, AVX2).
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64
from numpy.typing import DTypeLike

from walkers.jit.bits import lowest_bit
from walkers.jit.hints import Word
from walkers.jit.lanes import bitmask, gather, load, multiply_add, store
from walkers.jit.options import inlined

CHUNK = 512  # the most sites located at once: few enough that they are still in L1 when visited


class StampGrid(NamedTuple):
    """A site is visited if it holds the trial's stamp."""

    axes: tuple[int, ...] | np.ndarray  # strides
    origin: int
    stamps: np.ndarray
    stamp: np.ndarray
    wall: int  # the stamp of the walls, which no trial gets and no wiping removes
    located: np.ndarray  # offsets from the origin
    fresh: np.ndarray  # masks of the located sites that are not stamped
    fresh_words: np.ndarray  # the same memory
    sift: bool  # whether to read stamps before writing, which pays if few visits find a new site


def grid(d: int, half_width: int, dtype: DTypeLike, sift: bool = False) -> StampGrid:
    width = 2 * half_width + 1
    strides = tuple(width**axis for axis in range(d))
    stamps, stamp = np.zeros(width**d, dtype), np.zeros(1, dtype)
    located, fresh = np.zeros(CHUNK, np.int32), np.zeros(CHUNK // 16, np.uint16)
    wall = 2 ** (8 * stamp.itemsize) - 1
    return StampGrid(
        strides, width**d // 2, stamps, stamp, wall, located, fresh, fresh.view(uint64), sift
    )


def build_walls(visited: StampGrid) -> None:
    """Stamp the faces of the box, so that a walker without coordinates notices them."""
    d = len(visited.axes)
    box = visited.stamps.reshape((len(visited.stamps) // visited.axes[-1],) * d)
    for axis in range(d):
        np.moveaxis(box, axis, 0)[[0, -1]] = visited.wall


@inlined
def clear(visited: StampGrid) -> None:
    stamps = visited.stamps
    visited.stamp[0] += 1
    if visited.stamp[0] == visited.wall:
        wall, visited.stamp[0] = visited.stamp[0], 1
        for i in range(len(stamps)):
            stamps[uint64(i)] *= stamps[uint64(i)] == wall


@inlined
def _index(visited: StampGrid, sites: np.ndarray, i: int) -> Word:
    index = visited.origin + int64(sites[0, uint64(i)])
    for axis in range(1, len(visited.axes)):
        index += visited.axes[axis] * int64(sites[uint64(axis), uint64(i)])
    return uint64(index)


@inlined
def _stamp(stamps: np.ndarray, index: Word, stamp: int) -> bool:
    # Stamps only rise, and "<" lets the count be an add-with-carry.
    new = stamps[index] < stamp
    stamps[index] = stamp
    return new


@inlined
def visit(visited: StampGrid, sites: np.ndarray, i: int) -> bool:
    return _stamp(visited.stamps, _index(visited, sites, i), visited.stamp[0])


@inlined
def seen(visited: StampGrid, sites: np.ndarray, i: int) -> bool:
    return visited.stamps[_index(visited, sites, i)] == visited.stamp[0]


@inlined
def place_of(visited: StampGrid, sites: np.ndarray, i: int) -> int:
    return int64(_index(visited, sites, i))  # type: ignore[return-value]


@inlined
def locate(visited: StampGrid, sites: np.ndarray, i: int) -> None:
    d = len(visited.axes)
    width = visited.axes[min(1, d - 1)]
    x = load(sites, i, 16)
    row = x & 0
    for axis in range(d - 1, 0, -1):
        row = row * width + load(sites, axis * sites.shape[1] + i, 16)
    store(visited.located, i & (CHUNK - 1), multiply_add(x, row, width))


@inlined
def visit_located(visited: StampGrid, sites: np.ndarray, first: int, n: int) -> int:
    found, stamp, stamps, located = 0, visited.stamp[0], visited.stamps, visited.located
    first &= CHUNK - 1
    sifted = n & -64 if visited.sift else 0
    if sifted:
        # Reading a byte costs half as much as writing it, so look first.
        for k in range(0, sifted, 16):
            old = gather(stamps, visited.origin, located, first + k) == stamp
            visited.fresh[uint64(k >> 4)] = ~bitmask(old)
        for k in range(0, sifted, 64):
            fresh = visited.fresh_words[uint64(k >> 6)]
            while fresh:
                offset = located[uint64(first + k + lowest_bit(fresh))]
                found += _stamp(stamps, uint64(visited.origin + offset), stamp)
                fresh &= fresh - uint64(1)
    for k in range(first + sifted, first + n):
        found += _stamp(stamps, uint64(visited.origin + located[uint64(k)]), stamp)
    return found
