"""A bit, or a number, for each site of a medium with no end.

Space is cut into cubic *tiles*. Only those that a trial writes to exist, and a hash table finds
them by their coordinates. Large tiles are quick, since a walker stays in one for many steps. They
would waste memory on long jumps, so a walk that leaves them nearly empty gets tiles of one word.

Each walker has a *cursor* on the tile that it last wrote to, and needs the hash table only when it
leaves that. Looking up every step took twice as long for one walker: the processor holds back the
walk's reads until it knows the address of the write.

The arrays are reserved at their full size, but the system gives memory only to the parts that are
written to. So a trial grows in place.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers.engines.shared.tile_shapes import BITS, FEWEST, SLOTS, TileShape
from walkers.jit.bits import likely, popcount
from walkers.jit.hints import Word
from walkers.jit.options import inlined
from walkers.media.sites import Coordinates, Packing

_LEAST_SLOTS = 6  # log2
_MOST_CURSORS = 2**14  # further walkers share them

# Indices into `counters`. The hash table has 2^(64 - _SHIFT) slots, and the cursors before _MOVED
# may have left tile 1.
_COUNT, _SHIFT, _MOVED, IS_SPARSE = range(4)

# The entries of a cursor: where its tile's words begin, and the tile's lowest corner, both as a
# packed site and as coordinates.
_FIRST_WORD, _CORNER_SITE, _CORNER = range(3)
_NO_SITE = -(2**63)


class TileMap(NamedTuple):
    """Tile 0 stands for all that do not exist, and stays empty. Tile 1 holds the origin."""

    axes: int
    bits: int  # of each coordinate of a packed site
    kind: int  # BITS or NUMBERS
    side: int  # log2 of a tile's width
    words_each: int  # log2
    origin: int  # as a packed site
    least_sites: float  # that a tile should hold on average
    multipliers: Coordinates  # of the hash
    slots: np.ndarray  # the hash table, of tiles' numbers
    keys: np.ndarray  # flat over (tile, axis): its coordinates
    words: np.ndarray  # flat over (tile, word)
    cursors: np.ndarray
    last_cursor: int  # all of whose bits are set
    capacity: int
    counters: np.ndarray


def _multipliers(axes: int) -> Coordinates:
    """Powers of the root of x^(axes + 1) = x + 1, which spread neighbouring tiles most evenly."""
    root = 2.0
    for _ in range(60):
        root = (1 + root) ** (1 / (axes + 1))
    return tuple(int(2**63 / root ** (k + 1)) * 2 + 1 - 2**63 for k in range(5))  # type: ignore[return-value]


def empty(shape: TileShape, packing: Packing, walkers: int) -> TileMap:
    """They need a `clear` before their first use."""
    cursors = min(1 << (walkers - 1).bit_length(), _MOST_CURSORS)
    axes, capacity, words_each = shape.axes, shape.capacity, shape.words_each
    return TileMap(
        axes=axes,
        bits=packing.bits,
        origin=packing.bias,
        kind=shape.kind,
        side=shape.side,
        words_each=words_each,
        least_sites=shape.least_sites,
        multipliers=_multipliers(axes),
        slots=np.zeros(2 * SLOTS * capacity, np.uint32),
        keys=np.zeros(axes * capacity, int64),
        words=np.zeros(capacity << words_each, int64),
        cursors=np.zeros((axes + _CORNER) * cursors, int64),
        last_cursor=cursors - 1,
        capacity=capacity,
        counters=np.array([0, 64 - _LEAST_SLOTS, cursors, 0]),
    )


def is_full(tiles: TileMap) -> bool:
    return tiles.counters[_COUNT] + 1 >= tiles.capacity


inlined(is_full)


@inlined
def _shift_of_origin(tiles: TileMap) -> Word:
    """The origin lies in the middle of its tile, so that a short walk needs few others."""
    return uint64(1 << tiles.side >> 1)


@inlined
def _moved(tiles: TileMap, x: Coordinates, axis: int) -> int:
    return int64(uint64(x[axis]) + _shift_of_origin(tiles)) if axis < tiles.axes else 0  # type: ignore[return-value]


@inlined
def locate(tiles: TileMap, x: Coordinates) -> tuple[Coordinates, Word]:
    """The key of a site's tile, and the site's place in it."""
    a, b, c = _moved(tiles, x, 0), _moved(tiles, x, 1), _moved(tiles, x, 2)
    d, e, side = _moved(tiles, x, 3), _moved(tiles, x, 4), tiles.side
    mask = (1 << side) - 1
    inner = a & mask | (b & mask) << side | (c & mask) << 2 * side
    inner |= (d & mask) << 3 * side | (e & mask) << 4 * side
    return (a >> side, b >> side, c >> side, d >> side, e >> side), uint64(inner)


@inlined
def _cursor(tiles: TileMap, walker: int) -> Word:
    return uint64((walker & tiles.last_cursor) * (tiles.axes + _CORNER))


@inlined
def first_at_cursor(tiles: TileMap, walker: int) -> Word:
    return uint64(tiles.cursors[_cursor(tiles, walker) + uint64(_FIRST_WORD)])


@inlined
def row_at_cursor(tiles: TileMap, walker: int, x: Coordinates) -> tuple[bool, Word]:
    """Whether these coordinates are in the walker's tile, and if so their place in it."""
    at, spread, inner = _cursor(tiles, walker), uint64(0), uint64(0)
    for axis in range(5):
        if axis < tiles.axes:
            within = uint64(x[axis]) - uint64(tiles.cursors[at + uint64(_CORNER + axis)])
            spread, inner = spread | within, inner + (within << uint64(axis * tiles.side))
    return bool(spread < uint64(1 << tiles.side)), inner


@inlined
def site_at_cursor(tiles: TileMap, walker: int, site: int) -> tuple[bool, Word]:
    """The same for a packed site, whose coordinates are all taken at once."""
    within = uint64(site) - uint64(tiles.cursors[_cursor(tiles, walker) + uint64(_CORNER_SITE)])
    allowed, inner = uint64(0), uint64(0)
    for axis in range(5):
        if axis < tiles.axes:
            allowed |= uint64((1 << tiles.side) - 1) << uint64(axis * tiles.bits)
            inner |= within >> uint64(axis * (tiles.bits - tiles.side))
    return within & ~allowed == 0, inner & uint64((1 << tiles.axes * tiles.side) - 1)


@inlined
def set_bit(tiles: TileMap, walker: int, inner: Word) -> bool:
    """Mark a place in the walker's tile, and say whether it is new."""
    at = first_at_cursor(tiles, walker) + (inner >> uint64(BITS))
    word, bit = tiles.words[at], int64(uint64(1) << (inner & uint64(63)))
    tiles.words[at] = word | bit
    return word & bit == 0


@inlined
def move_cursor(tiles: TileMap, walker: int, key: Coordinates, tile: Word) -> None:
    at, site, fields = _cursor(tiles, walker), uint64(tiles.origin), uint64(0)
    for axis in range(5):
        if axis < tiles.axes:
            lowest = (uint64(key[axis]) << uint64(tiles.side)) - _shift_of_origin(tiles)
            tiles.cursors[at + uint64(_CORNER + axis)] = lowest
            site += lowest << uint64(axis * tiles.bits)
            field = lowest + uint64(1 << tiles.bits - 1)
            fields |= field | field + uint64(1 << tiles.side)
    is_packable = fields >> uint64(tiles.bits) == 0  # rows reach much farther than sites
    tiles.cursors[at + uint64(_CORNER_SITE)] = int64(site) if is_packable else _NO_SITE
    tiles.cursors[at + uint64(_FIRST_WORD)] = first_word(tiles, tile)
    tiles.counters[_MOVED] = max(tiles.counters[_MOVED], (walker & tiles.last_cursor) + 1)


@inlined
def _kept(tiles: TileMap, tile: Word, axis: int) -> int:
    return tiles.keys[tile * uint64(tiles.axes) + uint64(axis)] if axis < tiles.axes else 0


@inlined
def _key_of(tiles: TileMap, tile: Word) -> Coordinates:
    a, b, c = _kept(tiles, tile, 0), _kept(tiles, tile, 1), _kept(tiles, tile, 2)
    return a, b, c, _kept(tiles, tile, 3), _kept(tiles, tile, 4)


@inlined
def find(tiles: TileMap, key: Coordinates) -> tuple[Word, Word]:
    """The tile with this key, or 0, and its slot."""
    (a, b, c, d, e), m, shift = key, tiles.multipliers, uint64(tiles.counters[_SHIFT])
    mixed = uint64(a) * uint64(m[0]) + uint64(b) * uint64(m[1]) + uint64(c) * uint64(m[2])
    slot = (mixed + uint64(d) * uint64(m[3]) + uint64(e) * uint64(m[4])) >> shift
    while True:
        tile = uint64(tiles.slots[slot])
        its = _key_of(tiles, tile)
        differs = (its[0] ^ a) | (its[1] ^ b) | (its[2] ^ c) | (its[3] ^ d) | (its[4] ^ e)
        if likely(not differs) or not tile:
            return tile, slot
        slot = (slot + uint64(1)) & (~uint64(0) >> shift)


@inlined
def first_word(tiles: TileMap, tile: Word) -> Word:
    return tile << uint64(tiles.words_each)


@inlined
def add(tiles: TileMap, key: Coordinates, slot: Word) -> Word:
    """A new, empty tile, in the free slot that `find` has given."""
    tiles.counters[_COUNT] += 1
    tiles.slots[slot] = tile = uint64(tiles.counters[_COUNT])
    for axis in range(5):
        if axis < tiles.axes:
            tiles.keys[tile * uint64(tiles.axes) + uint64(axis)] = key[axis]
    for k in range(1 << tiles.words_each):
        tiles.words[first_word(tiles, tile) + uint64(k)] = 0
    return tile


@inlined
def needs_room(tiles: TileMap) -> bool:
    return SLOTS * tiles.counters[_COUNT] >> (64 - tiles.counters[_SHIFT]) > 0 or is_full(tiles)


@inlined
def _wipe_slots(tiles: TileMap) -> None:
    for slot in range(1 << (64 - tiles.counters[_SHIFT])):
        tiles.slots[uint64(slot)] = 0


@inlined
def _sites(tiles: TileMap) -> int:
    """Those that have a bit, or a number other than 0."""
    found = 0
    for k in range((tiles.counters[_COUNT] + 1) << tiles.words_each):
        word = tiles.words[uint64(k)]
        found += popcount(word) if tiles.kind == BITS else int(word != 0)
    return found


@inlined
def make_room(tiles: TileMap) -> bool:
    """Double the hash table. Returns False if more tiles are needed, or smaller ones."""
    count = tiles.counters[_COUNT]
    if count >= FEWEST and tiles.words_each and _sites(tiles) < count * tiles.least_sites:
        tiles.counters[IS_SPARSE] = 1
    if tiles.counters[IS_SPARSE] or is_full(tiles):
        return False
    tiles.counters[_SHIFT] -= 1
    _wipe_slots(tiles)
    for tile in range(1, count + 1):
        tiles.slots[find(tiles, _key_of(tiles, uint64(tile)))[1]] = tile
    return True


@inlined
def clear(tiles: TileMap) -> None:
    """The hash table keeps its size, unless it was far too large for the last trial."""
    counters = tiles.counters
    is_too_large = 16 * SLOTS * counters[_COUNT] >> (64 - counters[_SHIFT]) == 0
    counters[_SHIFT], counters[_COUNT] = min(counters[_SHIFT] + is_too_large, 64 - _LEAST_SLOTS), 0
    _wipe_slots(tiles)
    origin = 0, 0, 0, 0, 0
    tile = add(tiles, origin, find(tiles, origin)[1])
    for walker in range(counters[_MOVED]):
        move_cursor(tiles, walker, origin, tile)
    counters[_MOVED] = 0
