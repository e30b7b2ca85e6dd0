"""The `territory` that a walk gets: the visited sites anywhere in Z^d, and the trial's readings.

A window around the origin has a stamp for each site, which is several times faster than a hash
table. Farther sites stand in one, in tiles of up to 64, so that memory follows the territory.
"""

import math
from typing import NamedTuple

import numba
import numpy as np
from numba.experimental import jitclass
from numpy import int64, uint64

from walkers.jit.hints import Word
from walkers.jit.options import inlined
from walkers.observables import NOT_ARRIVED, RADIUS_SCALE

MAX_RADIUS = 2**63 // RADIUS_SCALE

WRONG_SHAPE = "territory.visit takes an array of integers with a row for each walker and d columns"
WRONG_SITE = "territory.seen takes an array of d integers"
AFTER_THE_END = (
    "territory.visit was called again after it had returned False. Write "
    "`while territory.visit(x):`"
)
TOO_FAR = (
    f"a walker is {MAX_RADIUS:,} or more from the origin, too far for the exact sums of R_outer. "
    "Leave that observable out"
)

_HALF_WIDTHS = {1: 2**19, 2: 500, 3: 62, 4: 18, 5: 9}  # of a window of one to three million sites
_FIRST_ROWS = 256

# Places in `counters`.
T, K, S, _PASSED, _STAMP, _TILES, ROWS = range(7)


class Arrays(NamedTuple):
    """A row holds S, perhaps R_outer, the passage times, and for each of those a flag."""

    times: np.ndarray
    radii: np.ndarray
    row: np.ndarray
    counters: np.ndarray
    window: np.ndarray
    journal: np.ndarray  # (site, axis): room to list sites in the order of their first visits
    last: np.ndarray  # (walker, axis): room for the last positions


@inlined
def _near(x: np.ndarray, i: int, d: int, half: int) -> int:
    """The place of a site in the window, or -1."""
    place, inside = int64(0), True
    for axis in range(d):
        shifted = int64(x[uint64(i), uint64(axis)]) + half
        inside = inside & (uint64(shifted) <= uint64(2 * half))  # type: ignore[assignment]
        place = place * (2 * half + 1) + shifted
    return place if inside else -1  # type: ignore[return-value]


@inlined
def _tile(table: np.ndarray, x: np.ndarray, i: int, side: int) -> tuple[Word, Word]:
    """The row that holds a site's tile or is free for it, and the site's bit.

    A row is a tile's coordinates and its mask, which is 0 only in a free row.
    """
    d, mixed, bit = table.shape[1] - 1, uint64(0), int64(0)
    for axis in range(d):
        mixed = (mixed ^ uint64(int64(x[i, axis]) >> side)) * uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> uint64(29)
        bit = (bit << side) | (int64(x[i, axis]) & ((1 << side) - 1))
    row = (mixed * uint64(0xD6E8FEB86659FD93)) >> uint64(24)
    while True:
        row &= uint64(len(table) - 1)
        differs = 0
        for axis in range(d):
            differs |= table[row, axis] ^ (int64(x[i, axis]) >> side)
        if not differs or not table[row, d]:
            return row, int64(1) << bit
        row += uint64(1)


@numba.njit
def _doubled(table: np.ndarray) -> np.ndarray:
    larger = np.zeros((2 * len(table), table.shape[1]), int64)
    for old in range(len(table)):
        if table[old, -1]:
            row = _tile(larger, table, old, 0)[0]
            for column in range(table.shape[1]):
                larger[row, column] = table[old, column]
    return larger


@inlined
def _stamp_all(x: np.ndarray, d: int, half: int, window: np.ndarray, stamp: int) -> tuple[int, int]:
    """Mark sites up to the first one outside the window. Returns its row, and the new sites."""
    found = 0
    for i in range(len(x)):
        place = _near(x, i, d, half)
        if place < 0:
            return i, found
        found += window[uint64(place)] != stamp
        window[uint64(place)] = stamp
    return len(x), found


@inlined
def _record(own: Arrays, outer: bool, r2: float) -> bool:
    """Close a time step, and say whether another is wanted."""
    counters, row, radii = own.counters, own.row, own.radii
    while counters[_PASSED] < len(radii) and radii[counters[_PASSED]] <= math.sqrt(r2):
        row[len(row) - 2 * len(radii) + counters[_PASSED]] = counters[T]
        row[len(row) - len(radii) + counters[_PASSED]] = 0
        counters[_PASSED] += 1
    if counters[T] == own.times[counters[K]]:
        row[counters[K]] = counters[S]
        if outer:
            row[len(own.times) + counters[K]] = int(math.sqrt(r2) * RADIUS_SCALE + 0.5)
        counters[K] += 1
    counters[T] += 1
    return counters[K] < len(own.times)


_VECTOR, _TABLE = numba.int64[::1], numba.int64[:, ::1]
_ARRAYS = numba.types.NamedTuple([*[_VECTOR] * 4, numba.uint8[::1], _TABLE, _TABLE], Arrays)


@jitclass({"_own": _ARRAYS, "_table": _TABLE})
class Territory:
    _d: int
    _half: int
    _outer: bool
    _r2: float

    def __init__(self, d: int, half: int, outer: bool, own: Arrays) -> None:
        self._d, self._half, self._outer, self._own, self._r2 = d, half, outer, own, 0.0
        self._table = np.zeros((_FIRST_ROWS, d + 1), int64)

    def _begin(self) -> None:
        own, stamp = self._own, self._own.counters[_STAMP] % 255 + 1
        if stamp == 1:
            own.window.fill(0)
        if own.counters[_TILES]:
            self._table.fill(0)
        own.counters.fill(0)
        own.counters[_STAMP], self._r2 = stamp, 0.0
        for i in range(len(own.row) - len(own.radii), len(own.row)):
            own.row[i - len(own.radii)], own.row[i] = NOT_ARRIVED, 1

    def visit(self, x: np.ndarray) -> bool:
        """Mark the rows of x, and close a time step. False at the last time that is asked for."""
        own, d, half = self._own, self._d, self._half
        counters, stamp, done = own.counters, own.counters[_STAMP], 0
        if _integers(x, 2).shape[1] != d:
            raise ValueError(WRONG_SHAPE)
        if counters[K] == len(own.times):
            raise ValueError(AFTER_THE_END)
        if len(own.row) == len(own.times) and not len(own.journal):
            if d == 2:  # a copy of its own, which is unrolled
                done, found = _stamp_all(x, 2, half, own.window, stamp)
            else:
                done, found = _stamp_all(x, d, half, own.window, stamp)
            counters[S] += found
        if done < len(x):
            self._mark_each(x, done)
        if _record(own, self._outer, self._r2):
            return True
        counters[ROWS] = len(x)
        for i in range(min(len(x), len(own.last))):
            for axis in range(d):
                own.last[i, axis] = x[i, axis]
        return False

    def _mark_each(self, x: np.ndarray, first: int) -> None:
        own, d, half, table = self._own, self._d, self._half, self._table
        counters, stamp = own.counters, own.counters[_STAMP]
        for i in range(first, len(x)):
            place = _near(x, i, d, half)
            if place >= 0:
                if own.window[uint64(place)] == stamp:
                    continue
                own.window[uint64(place)] = stamp
            else:
                row, bit = _tile(table, x, i, 6 // d)
                if table[row, d] & bit:
                    continue
                for axis in range(d):
                    table[row, axis] = int64(x[i, axis]) >> 6 // d
                counters[_TILES] += table[row, d] == 0
                table[row, d] |= bit
                if 2 * counters[_TILES] > len(table):
                    self._table = table = _doubled(table)
            r2 = 0.0
            for axis in range(d):
                r2 += float(x[i, axis]) ** 2
                if counters[S] < len(own.journal):
                    own.journal[counters[S], axis] = x[i, axis]
            counters[S] += 1
            self._r2 = max(self._r2, r2)
        if self._outer and math.sqrt(self._r2) >= MAX_RADIUS:
            raise ValueError(TOO_FAR)

    def seen(self, site: np.ndarray) -> bool:
        """Whether any walker has been at these d coordinates."""
        if len(_integers(site, 1)) != self._d:
            raise ValueError(WRONG_SITE)
        x, own = np.expand_dims(site, 0), self._own
        place = _near(x, 0, self._d, self._half)
        if place >= 0:
            return own.window[uint64(place)] == own.counters[_STAMP]
        row, bit = _tile(self._table, x, 0, 6 // self._d)
        return self._table[row, self._d] & bit != 0


def _integers(x: np.ndarray, ndim: int) -> np.ndarray:
    """The array itself. With anything but integers in so many dimensions it does not compile."""
    raise TypeError("compiled code only")


@numba.extending.overload(_integers, prefer_literal=True, strict=False)
def _typed(x: numba.types.Type, ndim: numba.types.IntegerLiteral) -> object:
    fits = isinstance(x, numba.types.Array) and isinstance(x.dtype, numba.types.Integer)
    return (lambda x, ndim: x) if fits and x.ndim == getattr(ndim, "literal_value", None) else None


def territory(
    d: int, times: np.ndarray, outer: bool, radii: np.ndarray, sites: int = 0, walkers: int = 0
) -> tuple[Territory, Arrays]:
    """With room to list so many `sites`, and the last positions of so many `walkers`."""
    half = _HALF_WIDTHS[d]
    row = np.zeros(len(times) * (1 + outer) + 2 * len(radii), int64)
    window, listed = np.zeros((2 * half + 1) ** d, np.uint8), (sites, walkers)
    own = Arrays(
        times, radii, row, np.zeros(7, int64), window, *(np.zeros((n, d), int64) for n in listed)
    )
    return Territory(d, half, outer, own), own
