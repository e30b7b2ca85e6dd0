"""Single walkers as places in the visited set, and the steps that take them through it."""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers.hypercubic import crossings, tiles
from walkers.hypercubic.crossings import Crossings
from walkers.hypercubic.directions import GROUP, ROUND
from walkers.hypercubic.grid import Grid
from walkers.hypercubic.tiles import TILE, Tiles
from walkers.jit.arrays import aligned
from walkers.jit.lanes import load, store, widen
from walkers.jit.options import by_type, called, inlined, never_inline

_DEALT = 4096  # directions that are made at a time, if a round has no more

_SIDE_BY_SIDE = 4  # from so many walkers on, SIMD lanes pay on tiles

# What each direction adds to a place, and to one that leaves its tile.
_MOVE, _CARRY = 0, GROUP
_STRIDES = _CARRY  # on a grid in its place: how much each axis' stride exceeds the one before


class Singles(NamedTuple):
    places: np.ndarray
    moves: np.ndarray
    directions: np.ndarray  # flat over (step, lane), for some rounds
    lanes: int
    base: np.ndarray  # a group's worth of 2d
    found: np.ndarray  # for each step that was dealt, the new sites of the block so far
    crossings: Crossings  # for tiles
    located: np.ndarray  # for whole groups on a grid: places, after a row for the start


def singles(d: int, N: int, visited: Grid | Tiles) -> Singles:
    moves, on_grid = np.zeros(2 * GROUP, int64), isinstance(visited, Grid)
    for k in range(2 * d):
        axis, sign = k // 2, 2 * (k % 2) - 1
        if on_grid:
            moves[_MOVE + k] = sign * visited.axes[axis]
        else:
            moves[_MOVE + k] = sign << sum(visited.axes[:axis])
            moves[_CARRY + k] = sign << sum(visited.axes[: axis + 1])
    if on_grid:
        moves[_STRIDES + 1 : _STRIDES + d] = np.diff(visited.axes)
    lanes = -(-N // GROUP) * GROUP
    steps = ROUND[d] * max(1, _DEALT // (lanes * ROUND[d]))
    dealt, base = aligned(steps, lanes, np.uint16).ravel(), np.full(GROUP, 2 * d, np.uint16)
    located = aligned(1, (steps + 1) * lanes * on_grid, np.int32)[0]
    own = crossings.crossings((1,), 1) if on_grid else crossings.crossings(tuple(visited.axes), N)
    return Singles(
        np.zeros(N, int64), moves, dealt, lanes, base, np.zeros(steps, int64), own, located
    )


def _start_on_grid(visited: Grid, walkers: Singles) -> int:
    visited.stamps[visited.origin] = visited.stamp[0]
    return visited.origin


def _start_on_tiles(visited: Tiles, walkers: Singles) -> int:
    origin = tiles.enter(visited, uint64(0), uint64(0))
    tiles.mark(visited, origin)
    crossings.gather_at(walkers.crossings, origin)
    return origin


@inlined
def _locate_in_lanes(visited: Grid, walkers: Singles, first: int, end: int) -> None:
    """Fill `located` for these steps. Places beyond a wall are never looked at."""
    lanes, located = walkers.lanes, walkers.located
    for i in range(len(walkers.places)):
        located[uint64(i)] = walkers.places[uint64(i)]
    for group in range(0, lanes, GROUP):
        place = load(located, group, GROUP)
        for at in range(first * lanes + group, end * lanes, lanes):
            k = widen(load(walkers.directions, at, GROUP), located)
            move = (k & 0) + 1
            for axis in range(1, 5):
                move = move + ((k > 2 * axis - 1) & walkers.moves[_STRIDES + axis])
            down = (k & 1) - 1
            place = place + ((move ^ down) - down)
            store(located, lanes + at, place)


@called
def _advance_in_lanes(visited: Grid, walkers: Singles, first: int, end: int) -> bool:
    never_inline()
    _locate_in_lanes(visited, walkers, first, end)
    found, stamps, stamp, N = 0, visited.stamps, visited.stamp[0], len(walkers.places)
    for step in range(first, end):
        for group in range((step + 1) * N, (step + 2) * N, GROUP):
            for lane in range(GROUP):
                place = uint64(walkers.located[uint64(group + lane)])
                if stamps[place] > stamp:
                    return False
                found += stamps[place] < stamp
                stamps[place] = stamp
        walkers.found[uint64(step)] = found
    for i in range(N):
        walkers.places[uint64(i)] = walkers.located[uint64(end * N + i)]
    return True


@called
def _advance_in_turn(
    stamps: np.ndarray,
    stamp: int,
    places: np.ndarray,
    moves: np.ndarray,
    directions: np.ndarray,
    found: np.ndarray,
) -> bool:
    """Each walker through all steps, with its place in a register. `found` ends with the total."""
    never_inline()
    total, lanes = 0, len(directions) // len(found)
    for i in range(len(places)):
        place, at = places[uint64(i)], i
        for step in range(len(found)):
            place, at = place + moves[directions[uint64(at)]], at + lanes
            if stamps[uint64(place)] > stamp:
                return False
            total += stamps[uint64(place)] < stamp
            stamps[uint64(place)], found[uint64(step)] = stamp, total
        places[uint64(i)] = place
    return True


@called
def _advance_together(
    stamps: np.ndarray,
    stamp: int,
    places: np.ndarray,
    moves: np.ndarray,
    directions: np.ndarray,
    found: np.ndarray,
) -> bool:
    never_inline()
    total, lanes = 0, len(directions) // len(found)
    for step in range(len(found)):
        for i in range(len(places)):
            places[uint64(i)] = place = (
                places[uint64(i)] + moves[directions[uint64(step * lanes + i)]]
            )
            if stamps[uint64(place)] > stamp:
                return False
            total += stamps[uint64(place)] < stamp
            stamps[uint64(place)] = stamp
        found[uint64(step)] = total
    return True


def _advance_on_grid(visited: Grid, walkers: Singles, first: int, end: int, unread: bool) -> bool:
    # The loops are functions of their own, since pasted together they run out of registers.
    if len(walkers.places) == walkers.lanes:
        return _advance_in_lanes(visited, walkers, first, end)
    stamps, stamp, places, moves = visited.stamps, visited.stamp[0], walkers.places, walkers.moves
    directions = walkers.directions[first * walkers.lanes : end * walkers.lanes]
    if len(places) == 1 or unread:
        return _advance_in_turn(stamps, stamp, places, moves, directions, walkers.found[first:end])
    return _advance_together(stamps, stamp, places, moves, directions, walkers.found[first:end])


@inlined
def _follow_on_tiles(
    visited: Tiles, walkers: Singles, i: int, first: int, end: int, alone: bool
) -> None:
    """List one walker's places where `crossings` would, or if it is `alone` mark them at once.

    The passes are those of `crossings`, without the lanes.
    """
    own, moves, start = walkers.crossings, walkers.moves, walkers.places[uint64(i)]
    place, tile, count, found = start & (TILE - 1), start & -TILE, 0, 0
    for step in range(end - first):
        k = int64(walkers.directions[uint64((first + step) * GROUP + i)])
        new, carry = place + moves[uint64(k)], moves[uint64(_CARRY + k)]
        crossed = (new ^ place) & carry & -carry
        place = (new - (carry & -(crossed != 0))) & (TILE - 1)
        own.within[uint64(step)], own.listed[uint64(count), 0] = place, step
        count += crossed != 0
    for j in range(count):
        k = int64(walkers.directions[uint64((first + int64(own.listed[uint64(j), 0])) * GROUP + i)])
        crossings.list_key(own, visited, j, i, k)
    crossings.enter_listed(own, visited, count)
    for step in range(end - first):
        entered = own.entered[uint64(step)]
        own.entered[uint64(step)], tile = 0, entered | (tile & -(entered == 0))
        place = tile + own.within[uint64(step)]
        if alone:
            walkers.found[uint64(first + step)] = found = found + tiles.mark(visited, place)
        else:
            own.places[uint64((step + 1) * GROUP + i)] = place
    walkers.places[uint64(i)] = place


def _advance_on_tiles(visited: Tiles, walkers: Singles, first: int, end: int, unread: bool) -> bool:
    own, lanes, N, found = walkers.crossings, walkers.lanes, len(walkers.places), 0
    if N == 1:
        _follow_on_tiles(visited, walkers, 0, first, end, True)
        return True
    while first < end:
        steps = min(end - first, len(own.walker_of) // lanes)
        if N < _SIDE_BY_SIDE:
            for i in range(N):
                _follow_on_tiles(visited, walkers, i, first, first + steps, False)
        else:
            crossings.find_places(own, visited, walkers.directions, first * lanes, steps * lanes)
        for step in range(steps):
            for at in range((step + 1) * lanes, (step + 1) * lanes + N):
                found += tiles.mark(visited, own.places[uint64(at)])
            walkers.found[uint64(first + step)] = found
        first += steps
    return True


# Mark the origin, and return its place.
start = by_type({Grid: _start_on_grid, Tiles: _start_on_tiles})
# Take everyone through some steps that were dealt, and fill `found`: its last entry at least, if
# the others go unread. False at a wall.
advance = by_type({Grid: _advance_on_grid, Tiles: _advance_on_tiles})
