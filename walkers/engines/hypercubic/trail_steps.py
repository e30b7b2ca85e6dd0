"""Single walkers as places on tiles, and the steps that take them through the tiles."""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers.engines.hypercubic import hitting
from walkers.engines.hypercubic.hitting import OnAxis
from walkers.engines.hypercubic.sizing import MAX_REACH
from walkers.engines.hypercubic.visited import crossings, tiles
from walkers.engines.hypercubic.visited.crossings import Crossings
from walkers.engines.hypercubic.visited.tiles import TILE, Tiles
from walkers.engines.shared import directions
from walkers.engines.shared.directions import GROUP, Directions
from walkers.jit.options import inlined

_SIDE_BY_SIDE = 4  # from so many walkers on, SIMD lanes pay
_REACH = MAX_REACH - 1  # within which no two tiles share a key

# Offsets into `moves`: what each direction adds to a place, and the carry when a step leaves its
# tile.
_MOVE, _CARRY = 0, GROUP


class Trails(NamedTuple):
    block: Directions
    places: np.ndarray
    moves: np.ndarray
    found: np.ndarray  # for each step of the block, the number of new sites so far
    crossings: Crossings


def trails(d: int, N: int, visited: Tiles) -> Trails:
    block, moves = directions.block(d, N), np.zeros(2 * GROUP, int64)
    for k in range(2 * d):
        axis, sign = k // 2, 2 * (k % 2) - 1
        moves[_MOVE + k] = sign << sum(visited.axes[:axis])
        moves[_CARRY + k] = sign << sum(visited.axes[: axis + 1])
    own = crossings.crossings(tuple(visited.axes), N)
    return Trails(block, np.zeros(N, int64), moves, np.zeros(block.steps, int64), own)


@inlined
def gather_at_origin(visited: Tiles, walkers: Trails) -> None:
    origin = tiles.enter(visited, uint64(0), uint64(0))
    tiles.mark(visited, origin)
    crossings.gather_at(walkers.crossings, origin)
    for i in range(len(walkers.places)):
        walkers.places[uint64(i)] = origin


@inlined
def _follow(visited: Tiles, walkers: Trails, i: int, first: int, end: int, alone: bool) -> None:
    """Find one walker's places, by the passes of `crossings` but without SIMD lanes.

    A walker that is `alone` marks its places at once, and lists them in a row. Otherwise they are
    listed where `crossings` would list them.
    """
    own, moves, start = walkers.crossings, walkers.moves, walkers.places[uint64(i)]
    place, tile, count, found = start & (TILE - 1), start & -TILE, 0, 0
    for step in range(end - first):
        k = int64(walkers.block.directions[uint64((first + step) * GROUP + i)])
        new, carry = place + moves[uint64(k)], moves[uint64(_CARRY + k)]
        crossed = (new ^ place) & carry & -carry
        place = (new - (carry & -(crossed != 0))) & (TILE - 1)
        own.within[uint64(step)], own.listed[uint64(count), 0] = place, step
        count += crossed != 0
    for j in range(count):
        k = int64(
            walkers.block.directions[uint64((first + int64(own.listed[uint64(j), 0])) * GROUP + i)]
        )
        crossings.list_key(own, visited, j, i, k)
    crossings.enter_listed(own, visited, count)
    for step in range(end - first):
        entered = own.entered[uint64(step)]
        own.entered[uint64(step)], tile = 0, entered | (tile & -(entered == 0))
        place = tile + own.within[uint64(step)]
        if alone:
            walkers.found[uint64(first + step)] = found = found + tiles.mark(visited, place)
            own.places[uint64(step)] = place
        else:
            own.places[uint64((step + 1) * GROUP + i)] = place
    walkers.places[uint64(i)] = place


@inlined
def advance(
    visited: Tiles,
    walkers: Trails,
    first: int,
    end: int,
    targets: OnAxis | None,
    row: np.ndarray,
    t: int,
) -> None:
    """Take everyone through steps `first` to `end` of the block from time t, and fill `found`."""
    own, lanes, N, found = walkers.crossings, walkers.block.lanes, len(walkers.places), 0
    if N == 1:
        _follow(visited, walkers, 0, first, end, True)
        if targets is not None:  # noqa: SIM102 (Numba prunes this branch only if it stands alone)
            if not tiles.overfull(visited):
                hitting.note_block(targets, row, visited, _REACH, t + first, own.places, (1, 1))
        return
    while first < end:
        steps = min(end - first, len(own.walker_of) // lanes)
        if N < _SIDE_BY_SIDE:
            for i in range(N):
                _follow(visited, walkers, i, first, first + steps, False)
        else:
            crossings.find_places(
                own, visited, walkers.block.directions, first * lanes, steps * lanes
            )
        for step in range(steps):
            for at in range((step + 1) * lanes, (step + 1) * lanes + N):
                found += tiles.mark(visited, own.places[uint64(at)])
            walkers.found[uint64(first + step)] = found
        if targets is not None:  # noqa: SIM102
            if not tiles.overfull(visited):
                places = own.places[lanes:]
                hitting.note_block(targets, row, visited, _REACH, t + first, places, (N, lanes))
        first += steps
