"""The engine that moves one walker at a time, for few walkers or separate trails.

A walker is no more than its place in the visited set, and a step adds a number from a table. So no
SIMD lane idles, and one compilation serves every d.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers.hypercubic import directions, recording, tiles
from walkers.hypercubic.directions import GROUP, OUTCOMES, ROUND, SURPLUS
from walkers.hypercubic.grid import Grid
from walkers.hypercubic.recording import CORE, DONE, R_INNER, REACH, TILES, Outer, Request, Shells
from walkers.hypercubic.tiles import KEY_SHIFTS, TILE, Tiles
from walkers.hypercubic.visited import clear, overfull
from walkers.jit.arrays import aligned
from walkers.jit.cache import kernel
from walkers.jit.lanes import high_half, load, store
from walkers.jit.options import by_type, called, inlined, never_inline
from walkers.rng import streams

_DEALT = 4096  # directions that are made at a time, if a round has no more

# What each direction adds: to a place; to a place that leaves its tile; to the two words of a key.
_MOVE, _CARRY, _LOW, _HIGH = (GROUP * part for part in range(4))


class Singles(NamedTuple):
    places: np.ndarray
    keys: np.ndarray  # (walker, word), on tiles
    moves: np.ndarray
    directions: np.ndarray  # (step, walker), for some rounds
    base: np.ndarray  # a group's worth of 2d


class Radii(NamedTuple):
    """What only the radii need."""

    sites: np.ndarray  # (walker, axis); the last column is r²
    shells: Shells


def singles(d: int, N: int, visited: Grid | Tiles) -> Singles:
    moves = np.zeros(4 * GROUP, int64)
    for k in range(2 * d):
        axis, sign = k // 2, 2 * (k % 2) - 1
        if isinstance(visited, Grid):
            moves[_MOVE + k] = sign * visited.axes[axis]
        else:
            moves[_MOVE + k] = sign << sum(visited.axes[:axis])
            moves[_CARRY + k] = sign << sum(visited.axes[: axis + 1])
            moves[(_LOW if axis < 3 else _HIGH) + k] = sign << KEY_SHIFTS[axis] % 64
    lanes = -(-N // GROUP) * GROUP
    dealt = aligned(ROUND[d] * max(1, _DEALT // (lanes * ROUND[d])), lanes, np.uint16)
    keys = np.zeros((N if isinstance(visited, Tiles) else 0, 2), int64)
    return Singles(np.zeros(N, int64), keys, moves, dealt, np.full(GROUP, 2 * d, np.uint16))


def _start_on_grid(visited: Grid, walkers: Singles) -> int:
    visited.stamps[visited.origin] = visited.stamp[0]
    return visited.origin


def _start_on_tiles(visited: Tiles, walkers: Singles) -> int:
    for i in range(len(walkers.keys)):
        walkers.keys[uint64(i), 0] = walkers.keys[uint64(i), 1] = 0
    origin = tiles.enter(visited, uint64(0), uint64(0))
    tiles.mark(visited, origin)
    return origin


def _step_on_grid(visited: Grid, walkers: Singles, step: int) -> int:
    found, stamps, stamp = 0, visited.stamps, visited.stamp[0]
    for i in range(len(walkers.places)):
        k = walkers.directions[uint64(step), uint64(i)]
        walkers.places[uint64(i)] = place = walkers.places[uint64(i)] + walkers.moves[k]
        if stamps[uint64(place)] > stamp:
            return -1
        found += stamps[uint64(place)] < stamp
        stamps[uint64(place)] = stamp
    return found


def _step_on_tiles(visited: Tiles, walkers: Singles, step: int) -> int:
    found, moves, keys = 0, walkers.moves, walkers.keys
    for i in range(len(walkers.places)):
        k, old = int64(walkers.directions[uint64(step), uint64(i)]), walkers.places[uint64(i)]
        place, carry = old + moves[uint64(k)], moves[uint64(_CARRY + k)]
        if (place ^ old) & carry:
            keys[uint64(i), 0] = low = keys[uint64(i), 0] + moves[uint64(_LOW + k)]
            keys[uint64(i), 1] = high = keys[uint64(i), 1] + moves[uint64(_HIGH + k)]
            place = tiles.enter(visited, uint64(low), uint64(high)) + ((place - carry) & (TILE - 1))
        walkers.places[uint64(i)] = place
        found += tiles.mark(visited, place)
    return found


# Mark the origin, and return its place.
_start = by_type({Grid: _start_on_grid, Tiles: _start_on_tiles})
# Take everyone through a step that was dealt. Returns the new sites, or -1 at a wall.
_step = by_type({Grid: _step_on_grid, Tiles: _step_on_tiles})


@called
def _deal(ask: Request, walkers: Singles, wanted: int) -> int:
    """Draw the directions of so many steps, or of as many as fit. Returns their number."""
    never_inline()
    steps, lanes = min(wanted, len(walkers.directions)), walkers.directions.shape[1]
    length, outcomes, surplus = ROUND[ask.d], OUTCOMES[ask.d], SURPLUS[ask.d]
    generators, first = streams.resume(ask.state), 0
    while first < steps * lanes:
        for group in range(first, first + lanes, GROUP):
            words, generators = directions.draw(generators, outcomes, surplus, walkers.base)
            for step in range(length):
                base = load(walkers.base, 0, GROUP)
                store(walkers.directions, group + step * lanes, high_half(words, base))
                words = words * base
        first += length * lanes
    streams.suspend(ask.state, generators)
    return steps


@inlined
def _farthest(radii: Radii, walkers: Singles, step: int) -> int:
    """Follow a step in coordinates too, and return the largest r²."""
    most, sites, last = 0, radii.sites, uint64(radii.sites.shape[1] - 1)
    for i in range(len(sites)):
        k = int64(walkers.directions[uint64(step), uint64(i)])
        x, sign = sites[uint64(i), uint64(k >> 1)], 2 * (k & 1) - 1
        sites[uint64(i), uint64(k >> 1)] = x + sign
        sites[uint64(i), last] = r2 = sites[uint64(i), last] + 2 * x * sign + 1
        most = max(most, r2)
    return most


@inlined
def _begin(
    ask: Request, visited: Grid | Tiles, walkers: Singles, radii: Radii | None, row: np.ndarray
) -> None:
    clear(visited)
    origin = _start(visited, walkers)
    for i in range(len(walkers.places)):
        walkers.places[uint64(i)] = origin
    if radii is not None:
        recording.clear_passages(ask, row)
        for i in range(len(radii.sites)):
            for axis in range(radii.sites.shape[1]):
                radii.sites[uint64(i), uint64(axis)] = 0


@inlined
def _trial(
    ask: Request, visited: Grid | Tiles, walkers: Singles, radii: Radii | None, row: np.ndarray
) -> int:
    _begin(ask, visited, walkers, radii, row)
    t, S, step, dealt, outer, hole = 0, 1, 0, 0, Outer(0, 0, 0), 1
    for k in range(len(ask.times)):
        due = ask.times[uint64(k)]
        while t < due:
            if step == dealt:
                if overfull(visited):
                    return TILES
                step, dealt = 0, _deal(ask, walkers, ask.times[len(ask.times) - 1] - t)
            found = _step(visited, walkers, step)
            if found < 0:
                return REACH
            t, S = t + 1, S + found
            if radii is not None:
                farthest = _farthest(radii, walkers, step)
                if farthest > outer.r2:
                    outer = recording.track_outer(ask, row, t, farthest, outer.passed)
            step += 1
        if radii is None:
            row[uint64(k)] = S
        else:
            if ask.columns[R_INNER] >= 0:
                hole = recording.track_inner(radii.shells, visited, hole)
                if not hole:
                    return TILES if overfull(visited) else CORE
            inner = recording.radius(radii.shells.r2[uint64(hole)])
            recording.record(ask, row, k, S, outer.radius, inner, 0)
    return TILES if overfull(visited) else DONE


@kernel
def run_trials(
    ask: Request,
    visited: Grid | Tiles,
    walkers: Singles,
    radii: Radii | None,
    first: int,
    out: np.ndarray,
) -> tuple[int, int]:
    """Fill one row of `out` per trial. Returns the rows that are done, and why it stopped."""
    for i in range(len(out)):
        streams.start(ask.state, ask.seed, ask.version, ask.d, ask.N, first + i)
        outcome = _trial(ask, visited, walkers, radii, out[i])
        if outcome != DONE:
            return i, outcome
    return len(out), DONE
