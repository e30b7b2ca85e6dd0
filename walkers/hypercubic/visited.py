"""The set of visited sites, in three forms with one interface.

A site is column i of an array of coordinates with one row per axis. Each form holds a tuple with
one entry per axis, whose length makes d a constant of the compiled code.
"""

from typing import NamedTuple

import numpy as np
from numba import types
from numba.extending import overload
from numpy import int64, uint64

from walkers.jit.bits import high_word, lowest_bit
from walkers.jit.hints import (
    Compiled,
    Word,
)
from walkers.jit.lanes import bitmask, gather, load, multiply_add, store
from walkers.jit.options import INLINE, inlined

CHUNK = 512  # the most sites located at once: few enough that they are still in L1 when visited


class Grid(NamedTuple):
    """A byte per site of a box. A site is visited if it holds the trial's stamp.

    A bit per site fits the cache better, but is slower: a visit takes twice the instructions.
    """

    axes: tuple[int, ...]  # strides
    origin: int
    stamps: np.ndarray
    stamp: np.ndarray
    located: np.ndarray  # offsets from the origin
    fresh: np.ndarray  # masks of the located sites that are not stamped
    fresh_words: np.ndarray  # the same memory
    sift: bool  # whether few visits find a new site


class Tiles(NamedTuple):
    """A hash table of 64-site tiles, one bit per site: memory follows the sites visited."""

    axes: tuple[int, ...]  # a tile's sides, as powers of two
    table: np.ndarray  # rows of (bits, key words); no bits means a free row
    room: np.ndarray  # tiles that may yet be added; negative once the table is too full


class Journal(NamedTuple):
    """Tiles that also list their sites in the order of first visits."""

    axes: tuple[int, ...]
    table: np.ndarray
    room: np.ndarray
    sites: np.ndarray
    length: np.ndarray


Visited = Grid | Tiles | Journal


def grid(d: int, half_width: int, sift: bool) -> Grid:
    width = 2 * half_width + 1
    strides = tuple(width**axis for axis in range(d))
    stamps, stamp = np.zeros(width**d, np.uint8), np.zeros(1, np.uint8)
    located, fresh = np.zeros(CHUNK, np.int32), np.zeros(CHUNK // 16, np.uint16)
    return Grid(strides, width**d // 2, stamps, stamp, located, fresh, fresh.view(uint64), sift)


def tiles(d: int, rows: int) -> Tiles:
    sides = tuple(_side(d, axis) for axis in range(d))
    return Tiles(sides, np.zeros((rows, 2 if d <= 3 else 3), uint64), np.zeros(1, int64))


def journal(inner: Tiles, sites: int) -> Journal:
    return Journal(*inner, np.zeros((len(inner.axes), sites), np.int32), np.zeros(1, int64))


def _by_form(on_grid: Compiled, on_tiles: Compiled, on_journal: Compiled | None = None) -> Compiled:
    """One name for compiled code to call, resolved by the type of the first argument."""
    forms = {Grid: on_grid, Tiles: on_tiles, Journal: on_journal or on_tiles}

    def name(*args: object) -> None: ...

    @overload(name, jit_options=INLINE, strict=False)
    def choose(visited: types.NamedTuple, *args: types.Type) -> Compiled:
        return forms[visited.instance_class]

    return name


def _grid_clear(visited: Grid) -> None:
    if visited.stamp[0] == 255:
        visited.stamp[0] = 0
        for i in range(len(visited.stamps)):
            visited.stamps[uint64(i)] = 0
    visited.stamp[0] += 1


@inlined
def _index(visited: Grid, sites: np.ndarray, i: int) -> Word:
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


def _grid_visit(visited: Grid, sites: np.ndarray, i: int) -> bool:
    return _stamp(visited.stamps, _index(visited, sites, i), visited.stamp[0])


def _grid_seen(visited: Grid, sites: np.ndarray, i: int) -> bool:
    return visited.stamps[_index(visited, sites, i)] == visited.stamp[0]


def _grid_locate(visited: Grid, sites: np.ndarray, i: int) -> None:
    d = len(visited.axes)
    width = visited.axes[min(1, d - 1)]
    x = load(sites, i, 16)
    row = x & 0
    for axis in range(d - 1, 0, -1):
        row = row * width + load(sites, axis * sites.shape[1] + i, 16)
    store(visited.located, i & (CHUNK - 1), multiply_add(x, row, width))


def _grid_visit_located(visited: Grid, sites: np.ndarray, first: int, n: int) -> int:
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


@inlined
def _side(d: int, axis: int) -> int:
    return (6 + d - 1 - axis) // d


@inlined
def _empty(visited: Tiles) -> None:
    for row in range(len(visited.table)):
        visited.table[uint64(row), 0] = 0
    visited.room[0] = len(visited.table) * 7 // 8


@inlined
def _find(visited: Tiles, sites: np.ndarray, i: int) -> tuple[Word, ...]:
    """The row that holds the site's tile or is free for it, the site's bit, and the tile's key."""
    d, table = len(visited.axes), visited.table
    place, low, high = int64(0), int64(0), int64(0)
    for axis in range(d):
        x, side = int64(sites[uint64(axis), uint64(i)]), _side(d, axis)
        place = (place << side) | (x & ((1 << side) - 1))
        if axis < 3:  # 21 bits each hold sizing.MAX_REACH
            low = (low << 21) + (x >> side)
        else:
            high = (high << 21) + (x >> side)
    mixed = uint64(low) * uint64(0x9E3779B97F4A7C15) + uint64(high) * uint64(0xC2B2AE3D27D4EB4F)
    mixed = (mixed ^ (mixed >> uint64(32))) * uint64(0xD6E8FEB86659FD93)
    row = high_word(mixed, len(table))
    while table[row, 0] and (
        table[row, 1] != uint64(low) or (d > 3 and table[row, 2] != uint64(high))
    ):
        row = row + uint64(1) if int64(row) + 1 < len(table) else uint64(0)
    return row, uint64(1) << uint64(place), uint64(low), uint64(high)


@inlined
def _add(visited: Tiles, sites: np.ndarray, i: int) -> bool:
    row, bit, low, high = _find(visited, sites, i)
    bits = visited.table[row, 0]
    visited.room[0] -= bits == 0
    if visited.room[0] >= 0:
        visited.table[row, 0], visited.table[row, 1] = bits | bit, low
        if len(visited.axes) > 3:
            visited.table[row, 2] = high
    return (bits & bit) == 0


def _tiles_seen(visited: Tiles, sites: np.ndarray, i: int) -> bool:
    row, bit, _, _ = _find(visited, sites, i)
    return (visited.table[row, 0] & bit) != 0


def _journal_clear(visited: Journal) -> None:
    _empty(visited)
    visited.length[0] = 0


def _journal_visit(visited: Journal, sites: np.ndarray, i: int) -> bool:
    new = _add(visited, sites, i)
    if new and visited.length[0] < visited.sites.shape[1]:
        for axis in range(len(visited.axes)):
            visited.sites[axis, visited.length[0]] = sites[axis, i]
        visited.length[0] += 1
    return new


def _visit_each(visited: Tiles, sites: np.ndarray, first: int, n: int) -> int:
    found = 0
    for i in range(first, first + n):
        found += visit(visited, sites, i)
    return found


# Empty the set.
clear = _by_form(_grid_clear, _empty, _journal_clear)
# Add site i, and say whether it is new.
visit = _by_form(_grid_visit, _add, _journal_visit)
# Whether site i is in the set.
seen = _by_form(_grid_seen, _tiles_seen)
# Prepare the 16 sites from i on. This undoes that of the sites CHUNK before.
locate = _by_form(_grid_locate, lambda visited, sites, i: None)
# Add the n prepared sites from `first` on, and count the new ones.
visit_located = _by_form(_grid_visit_located, _visit_each)
# Whether sites were dropped for lack of room.
overfull = _by_form(lambda visited: False, lambda visited: visited.room[0] < 0)
