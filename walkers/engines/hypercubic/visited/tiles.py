"""The visited set as small boxes of bits, found through a hash table: memory follows the sites.

A tile fills one cache line. Tiles stand in the order of their first visits, which suits the cache
too, and only a walker that enters another tile needs the table.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers.jit.arrays import aligned
from walkers.jit.bits import high_word
from walkers.jit.hints import Word
from walkers.jit.lanes import load, store
from walkers.jit.options import inlined

TILE = 512  # sites

# A tile's key is two words, in which its coordinates start at these bits. That tells sites
# apart up to 2^18 from each other in d = 5, which is 18 standard deviations at the longest t, and
# farther in the other d. The second word's lowest bits are left for the tile's number.
KEY_SHIFTS = (0, 21, 42, 64 + 30, 64 + 47)
_NUMBER = 2**30 - 1


class Tiles(NamedTuple):
    axes: tuple[int, ...] | np.ndarray  # a tile's sides, as powers of two
    table: np.ndarray  # rows of two words; a free row has the number 0
    bits: np.ndarray  # tile 0 stays empty, unless the others run out
    used: np.ndarray


class Journal(NamedTuple):
    """Tiles that also list their sites in the order of first visits."""

    axes: tuple[int, ...] | np.ndarray
    table: np.ndarray
    bits: np.ndarray
    used: np.ndarray
    sites: np.ndarray
    length: np.ndarray


def tiles(d: int, count: int) -> Tiles:
    sides = tuple((TILE.bit_length() - 1 + d - 1 - axis) // d for axis in range(d))
    table, bits = aligned(2 * count, 2, uint64), aligned(count + 1, TILE // 8, np.uint8)
    return Tiles(sides, table, bits.ravel(), np.zeros(1, int64))


def journal(inner: Tiles, sites: int) -> Journal:
    return Journal(*inner, np.zeros((len(inner.axes), sites), np.int32), np.zeros(1, int64))


@inlined
def clear(visited: Tiles) -> None:
    if visited.used[0]:  # a new table's pages need not be touched
        for row in range(len(visited.table)):
            visited.table[uint64(row), 0] = visited.table[uint64(row), 1] = 0
    visited.used[0] = 0


@inlined
def overfull(visited: Tiles) -> bool:
    return 2 * visited.used[0] > len(visited.table)


@inlined
def first_row(visited: Tiles, low: Word, high: Word) -> Word:
    """The row of the hash table at which the search for a key starts."""
    mixed = (low + (high >> uint64(30)) * uint64(0xC2B2AE3D27D4EB4F)) * uint64(0x9E3779B97F4A7C15)
    return high_word(
        (mixed ^ (mixed >> uint64(32))) * uint64(0xD6E8FEB86659FD93), len(visited.table)
    )


@inlined
def _row(visited: Tiles, low: Word, high: Word, row: Word) -> Word:
    """The row that holds this key, or is free for it."""
    table = visited.table
    while (table[row, 0] ^ low) | ((table[row, 1] ^ high) >> uint64(30)) and table[row, 1]:
        row = row + uint64(1) if int64(row) + 1 < len(table) else uint64(0)
    return row


@inlined
def enter(visited: Tiles, low: Word, high: Word) -> int:
    """The place of the first bit of the tile with this key, which is added if it is new."""
    return enter_from(visited, low, high, first_row(visited, low, high))


@inlined
def enter_from(visited: Tiles, low: Word, high: Word, row: Word) -> int:
    row = _row(visited, low, high, row)
    number: Word = int64(visited.table[row, 1]) & _NUMBER
    if not number:
        visited.used[0] += 1
        if not overfull(visited):
            number = visited.used[0]
            visited.table[row, 0], visited.table[row, 1] = low, high | uint64(number)
            store(visited.bits, number * (TILE // 8), load(visited.bits, 0, 64) & 0)
    return number * TILE


@inlined
def mark(visited: Tiles, place: int) -> Word:
    """Set a bit, and return 1 if it was not set."""
    byte = visited.bits[uint64(place >> 3)]
    visited.bits[uint64(place >> 3)] = byte | (1 << (place & 7))
    return ~int64(byte) >> (place & 7) & 1


@inlined
def _split(visited: Tiles, sites: np.ndarray, i: int) -> tuple[Word, Word, int]:
    """The key of a site's tile, and the site's place within it."""
    low: Word = 0
    high: Word = 0
    place: Word = 0
    for axis in range(len(visited.axes) - 1, -1, -1):
        x, side = int64(sites[uint64(axis), uint64(i)]), visited.axes[axis]
        place = (place << side) | (x & ((1 << side) - 1))
        if axis < 3:
            low += (x >> side) << KEY_SHIFTS[axis]
        else:
            high += (x >> side) << (KEY_SHIFTS[axis] - 64)
    return uint64(low), uint64(high), place


@inlined
def visit(visited: Tiles, sites: np.ndarray, i: int) -> int:
    low, high, place = _split(visited, sites, i)
    return mark(visited, enter(visited, low, high) + place)


@inlined
def place_of(visited: Tiles, sites: np.ndarray, i: int) -> int:
    """It lies in the empty tile 0, if the site's own tile does not exist."""
    low, high, place = _split(visited, sites, i)
    row = _row(visited, low, high, first_row(visited, low, high))
    return place + (int64(visited.table[row, 1]) & _NUMBER) * TILE  # type: ignore[return-value]


@inlined
def seen(visited: Tiles, sites: np.ndarray, i: int) -> bool:
    place = place_of(visited, sites, i)
    return (visited.bits[uint64(place >> 3)] >> (place & 7) & 1) != 0


@inlined
def clear_journal(visited: Journal) -> None:
    clear(visited)
    visited.length[0] = 0


@inlined
def visit_journal(visited: Journal, sites: np.ndarray, i: int) -> int:
    new = visit(visited, sites, i)
    if new and visited.length[0] < visited.sites.shape[1]:
        for axis in range(len(visited.axes)):
            visited.sites[axis, visited.length[0]] = sites[axis, i]
        visited.length[0] += 1
    return new
