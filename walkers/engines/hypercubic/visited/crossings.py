"""The places of many steps on tiles, found in passes that have no branch to mispredict.

A step that stays in its tile is arithmetic on 16 bits, done in SIMD lanes. Those that cross into
another tile are listed, and looked up together, so that their cache misses overlap.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers.engines.hypercubic.visited import tiles
from walkers.engines.hypercubic.visited.tiles import KEY_SHIFTS, TILE, Tiles
from walkers.engines.shared.directions import GROUP
from walkers.jit.arrays import aligned
from walkers.jit.bits import lowest_bit, prefetch
from walkers.jit.lanes import bitmask, load, store, widen
from walkers.jit.options import inlined

_BLOCK = 1024  # steps of single walkers in one pass, unless one time step has more
_AXES = 5


class Crossings(NamedTuple):
    """Work arrays, flat over (step, walker).

    `within` and `places` begin with a row for the start.
    """

    # Over (axis, lane): the bit that a step changes, less that of the axis before.
    units: np.ndarray
    key_moves: np.ndarray  # (direction, word)
    live: np.ndarray  # by walker: all bits set, but for the spare lanes
    walker_of: np.ndarray
    keys: np.ndarray  # (walker, word)
    within: np.ndarray  # a walker's place in its tile
    entered: np.ndarray  # the place of the tile that a step enters, or 0
    places: np.ndarray
    masks: np.ndarray  # a bit for each step that crosses into another tile
    mask_words: np.ndarray  # the same memory
    listed: np.ndarray  # (crossing, [step, the key's two words, row])


def key_moves(d: int) -> np.ndarray:
    """What each direction adds to the two words of a tile's key."""
    moves = np.zeros((2 * d, 2), int64)
    for k in range(2 * d):
        word, shift = divmod(KEY_SHIFTS[k // 2], 64)
        moves[k, word] = (2 * (k % 2) - 1) << shift
    return moves


def crossings(sides: tuple[int, ...], N: int) -> Crossings:
    lanes = -(-N // GROUP) * GROUP
    size = lanes * max(1, _BLOCK // lanes)
    # The lowest bit of each axis' field, and then the bit above the last.
    bits = 1 << np.cumsum([0, *sides, *[0] * (_AXES - len(sides))])
    units = np.repeat(np.diff(bits, prepend=0), GROUP).astype(np.uint16)
    live, masks = np.where(np.arange(lanes) < N, 0xFFFF, 0), np.zeros(size // 64 + 1, uint64)
    return Crossings(
        units,
        key_moves(len(sides)),
        live.astype(np.uint16),
        (np.arange(size) % lanes).astype(np.uint32),
        np.zeros((lanes, 2), int64),
        aligned(1, lanes + size, np.uint16)[0],
        aligned(1, size, int64)[0],
        aligned(1, lanes + size, int64)[0],
        masks.view(np.uint16),
        masks,
        np.zeros((size, 4), uint64),
    )


@inlined
def gather_at(own: Crossings, origin: int) -> None:
    for i in range(len(own.live)):
        own.keys[uint64(i), 0] = own.keys[uint64(i), 1] = own.within[uint64(i)] = 0
        own.places[uint64(i)] = origin


@inlined
def _move_within(own: Crossings, directions: np.ndarray, first: int, size: int) -> None:
    lanes = len(own.live)
    own.mask_words[uint64((size - 1) >> 6)] = 0
    for at in range(0, size, GROUP):
        k, old = load(directions, first + at, GROUP), load(own.within, at, GROUP)
        unit = load(own.units, 0, GROUP)
        carry = unit + load(own.units, GROUP, GROUP)
        for axis in range(1, _AXES):
            reached = k > 2 * axis - 1
            unit = unit + (load(own.units, axis * GROUP, GROUP) & reached)
            carry = carry + (load(own.units, (axis + 1) * GROUP, GROUP) & reached)
        down = (k & 1) - 1
        new = old + ((unit ^ down) - down)
        carry = carry & (new ^ old)
        store(own.within, lanes + at, (new - ((carry ^ down) - down)) & (TILE - 1))
        live = load(own.live, int64(own.walker_of[uint64(at)]), GROUP)
        own.masks[uint64(at >> 4)] = bitmask((carry & live) > 0)


@inlined
def list_key(own: Crossings, visited: Tiles, j: int, i: int, k: int) -> None:
    """Note in row j of `listed` the tile that walker i enters in direction k."""
    own.keys[uint64(i), 0] = low = own.keys[uint64(i), 0] + own.key_moves[uint64(k), 0]
    own.keys[uint64(i), 1] = high = own.keys[uint64(i), 1] + own.key_moves[uint64(k), 1]
    own.listed[uint64(j), 1], own.listed[uint64(j), 2] = uint64(low), uint64(high)
    own.listed[uint64(j), 3] = row = tiles.first_row(visited, uint64(low), uint64(high))
    prefetch(visited.table, 2 * int64(row))


@inlined
def enter_listed(own: Crossings, visited: Tiles, count: int) -> None:
    for j in range(count):
        entry = own.listed[uint64(j)]
        own.entered[entry[0]] = tile = tiles.enter_from(visited, entry[1], entry[2], entry[3])
        prefetch(visited.bits, tile >> 3)


@inlined
def _enter_tiles(
    own: Crossings, visited: Tiles, directions: np.ndarray, first: int, size: int
) -> None:
    count = 0
    for word in range((size + 63) >> 6):
        mask = own.mask_words[uint64(word)]
        while mask:
            own.listed[uint64(count), 0] = at = 64 * word + lowest_bit(mask)
            list_key(own, visited, count, own.walker_of[uint64(at)], directions[uint64(first + at)])
            count, mask = count + 1, mask & (mask - uint64(1))
    enter_listed(own, visited, count)


@inlined
def find_places(
    own: Crossings, visited: Tiles, directions: np.ndarray, first: int, size: int
) -> None:
    """Fill `places` for `size` entries of `directions`, which make up whole time steps."""
    lanes = len(own.live)
    _move_within(own, directions, first, size)
    _enter_tiles(own, visited, directions, first, size)
    for at in range(0, size, GROUP):
        entered = load(own.entered, at, GROUP)
        store(own.entered, at, entered & 0)
        tile = entered | (load(own.places, at, GROUP) & (entered == 0) & -TILE)
        store(own.places, lanes + at, tile + widen(load(own.within, lanes + at, GROUP), own.places))
    for at in range(0, lanes, GROUP):  # the next block starts where this one ends
        store(own.within, at, load(own.within, size + at, GROUP))
        store(own.places, at, load(own.places, size + at, GROUP))
