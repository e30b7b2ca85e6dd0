"""Which sites a trial has visited, and the number that the walk keeps at each, by coordinates.

A window around the origin has a place for each site, which is several times faster than a hash
table. Farther sites stand in hash tables, so that memory follows the territory: the visited ones in
tiles of up to 64. A trial is given a stamp, so that the window needs no wiping between trials.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers.jit.hints import Word
from walkers.jit.options import inlined
from walkers.media.medium import Medium
from walkers.media.sites import Coordinates

_HALF_WIDTHS = {1: 2**19, 2: 500, 3: 62, 4: 18, 5: 9}  # of a window of one to three million sites
FIRST_ROWS = 256

# Indices into `counters`.
_STAMP, _TILES, _FAR_VALUES, _WINDOW_HAS_VALUES = range(4)


class SiteMaps(NamedTuple):
    axes: int
    half: int  # half the window's width
    origin: int  # the origin's place in the window
    strides: Coordinates
    # The same window in terms of sites, as a walk holds them: its corners, and the bits that no
    # site within it has, less the one corner or taken from the other.
    lowest: int
    highest: int
    outside: int
    bits: int  # of a site's coordinate
    stamps: np.ndarray  # a visited site holds the trial's stamp
    value_stamps: np.ndarray  # a site holds the trial's stamp here if its entry in `values` was set
    values: np.ndarray
    tiles: np.ndarray  # rows of a tile's coordinates, and its mask, which is 0 only in a free row
    far_values: np.ndarray  # rows of a site's coordinates, 1, and its value
    counters: np.ndarray


def _window(d: int, is_tilted: bool, size: int) -> tuple[int, int, tuple[int, ...]]:
    """The window's half width, its origin's place, and its strides.

    It holds all of a finite medium.
    """
    if size:
        return size, 0, (1,)
    half = _HALF_WIDTHS[d]
    width = 2 * half + 1
    # In a tilted plane the sum of the coordinates is 0 or 1.
    strides = (3, 2 * width + 1, 1) if is_tilted else tuple(width**axis for axis in range(d))
    return half, half * sum(strides), strides


def site_maps(medium: Medium, d: int, size: int, tiles: int, far_values: int) -> SiteMaps:
    """Empty maps, with this many rows in each hash table. The numbers must be powers of 2."""
    packing, (half, origin, strides) = medium.packing(d), _window(d, medium.is_tilted, size)
    axes, below, above = packing.axes, half, half
    if size:
        below, above = 0, size - 1
    stamps, value_stamps = np.zeros((2, size or 2 * origin + 1), np.uint8)
    return SiteMaps(
        axes=axes,
        half=half,
        origin=origin,
        strides=(*strides, 0, 0, 0, 0)[:5],  # type: ignore[arg-type]
        lowest=packing.bias - packing.on_each_axis(below),
        highest=packing.bias + packing.on_each_axis(above),
        outside=~packing.on_each_axis(2 ** (below + above).bit_length() - 1),
        bits=packing.bits,
        stamps=stamps,
        value_stamps=value_stamps,
        values=np.zeros(len(stamps), int64),
        tiles=np.zeros((tiles, axes + 1), int64),
        far_values=np.zeros((far_values, axes + 2), int64),
        counters=np.zeros(4, int64),
    )


def tiles_are_full(maps: SiteMaps) -> bool:
    return 2 * maps.counters[_TILES] > len(maps.tiles)


def values_are_full(maps: SiteMaps) -> bool:
    return 2 * maps.counters[_FAR_VALUES] > len(maps.far_values)


inlined(tiles_are_full)
inlined(values_are_full)


@inlined
def _free_all(table: np.ndarray, axes: int) -> None:
    for row in range(len(table)):
        table[uint64(row), uint64(axes)] = 0


@inlined
def clear(maps: SiteMaps) -> None:
    counters = maps.counters
    if counters[_STAMP] == 255:
        for place in range(len(maps.stamps)):
            maps.stamps[uint64(place)] = 0
        if counters[_WINDOW_HAS_VALUES]:
            for place in range(len(maps.stamps)):
                maps.value_stamps[uint64(place)] = 0
    if counters[_TILES]:
        _free_all(maps.tiles, maps.axes)
    if counters[_FAR_VALUES]:
        _free_all(maps.far_values, maps.axes)
    counters[_STAMP], counters[_TILES], counters[_FAR_VALUES] = counters[_STAMP] % 255 + 1, 0, 0


@inlined
def within(x: Coordinates, reach: int) -> bool:
    """Whether no coordinate is beyond ±reach."""
    most = max(uint64(x[0] + reach), uint64(x[1] + reach), uint64(x[2] + reach))
    return max(most, uint64(x[3] + reach), uint64(x[4] + reach)) <= uint64(2 * reach)  # type: ignore[return-value]


@inlined
def place_of(maps: SiteMaps, x: Coordinates) -> Word:
    a, b, c, d, e = maps.strides
    return uint64(maps.origin + a * x[0] + b * x[1] + c * x[2] + d * x[3] + e * x[4])


@inlined
def _find(table: np.ndarray, axes: int, key: Coordinates) -> Word:
    """The row that holds this key, or is free for it."""
    mixed = uint64(0)
    for axis in range(axes):
        mixed = (mixed ^ uint64(key[axis])) * uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> uint64(29)
    row = (mixed * uint64(0xD6E8FEB86659FD93)) >> uint64(24)
    while True:
        row &= uint64(len(table) - 1)
        differs = 0
        for axis in range(axes):
            differs |= table[row, uint64(axis)] ^ key[axis]
        if not differs or not table[row, uint64(axes)]:
            return row
        row += uint64(1)


@inlined
def _claim(table: np.ndarray, row: Word, axes: int, key: Coordinates) -> int:
    """Write the key into its row. Returns 1 if the row was free."""
    for axis in range(axes):
        table[row, uint64(axis)] = key[axis]
    return int(table[row, uint64(axes)] == 0)


@inlined
def _tile(maps: SiteMaps, x: Coordinates) -> tuple[Coordinates, Word]:
    """A site's tile, and its bit in that tile's mask."""
    side, bit = 6 // maps.axes, 0
    for axis in range(maps.axes):
        bit = (bit << side) | (x[axis] & ((1 << side) - 1))
    return (x[0] >> side, x[1] >> side, x[2] >> side, x[3] >> side, x[4] >> side), int64(1) << bit


@inlined
def is_near(maps: SiteMaps, x: Coordinates) -> bool:
    return within(x, maps.half)


@inlined
def place_in_window(maps: SiteMaps, x: Coordinates) -> int:
    """Negative for a site outside it."""
    return int64(place_of(maps, x)) if is_near(maps, x) else -1  # type: ignore[return-value]


@inlined
def stamp_of_trial(maps: SiteMaps) -> int:
    return maps.counters[_STAMP]


@inlined
def is_near_site(maps: SiteMaps, site: int) -> bool:
    """`is_near` for all coordinates at once. Any that is outside borrows, and so sets high bits."""
    return ((site - maps.lowest) | (maps.highest - site)) & maps.outside == 0


@inlined
def place_of_site(maps: SiteMaps, site: int, axes: int) -> Word:
    """The place of a site that is in the window."""
    rest, mask = site - maps.lowest, (1 << maps.bits) - 1
    if axes == 1:
        return uint64(rest)
    a, b, c, d, e = maps.strides
    place = a * (rest & mask) + b * (rest >> maps.bits & mask)
    if axes > 2:
        place += c * (rest >> 2 * maps.bits & mask)
        if axes > 3:
            place += d * (rest >> 3 * maps.bits & mask) + e * (rest >> 4 * maps.bits)
    return uint64(place)


@inlined
def stamp_place(maps: SiteMaps, place: Word, stamp: int) -> bool:
    """Mark a place of the window as visited, and say whether it is new."""
    is_new = maps.stamps[place] != stamp
    maps.stamps[place] = stamp
    return is_new


@inlined
def mark_far(maps: SiteMaps, x: Coordinates) -> bool:
    tile, bit = _tile(maps, x)
    row = _find(maps.tiles, maps.axes, tile)
    maps.counters[_TILES] += _claim(maps.tiles, row, maps.axes, tile)
    mask = maps.tiles[row, uint64(maps.axes)]
    maps.tiles[row, uint64(maps.axes)] = mask | bit
    return mask & bit == 0


@inlined
def seen_near(maps: SiteMaps, place: Word) -> bool:
    return maps.stamps[place] == maps.counters[_STAMP]


@inlined
def seen_far(maps: SiteMaps, x: Coordinates) -> bool:
    tile, bit = _tile(maps, x)
    return maps.tiles[_find(maps.tiles, maps.axes, tile), uint64(maps.axes)] & bit != 0


@inlined
def get_near(maps: SiteMaps, place: Word) -> int:
    return maps.values[place] * (maps.value_stamps[place] == maps.counters[_STAMP])


@inlined
def get_far(maps: SiteMaps, x: Coordinates) -> int:
    row = _find(maps.far_values, maps.axes, x)
    return maps.far_values[row, uint64(maps.axes)] * maps.far_values[row, uint64(maps.axes + 1)]


@inlined
def set_near(maps: SiteMaps, place: Word, value: int) -> None:
    maps.values[place], maps.value_stamps[place] = value, maps.counters[_STAMP]
    maps.counters[_WINDOW_HAS_VALUES] = 1


@inlined
def set_far(maps: SiteMaps, x: Coordinates, value: int) -> None:
    row = _find(maps.far_values, maps.axes, x)
    maps.counters[_FAR_VALUES] += _claim(maps.far_values, row, maps.axes, x)
    maps.far_values[row, uint64(maps.axes)], maps.far_values[row, uint64(maps.axes + 1)] = 1, value
