"""The engine that moves one walker at a time, for few walkers or separate trails.

A walker is no more than its place in the visited set, and a step adds a number from a table. So no
SIMD lane idles, and one compilation serves every d. Steps are taken in blocks, and read afterwards.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers import row_writing
from walkers.hypercubic import directions, recording
from walkers.hypercubic.directions import GROUP, OUTCOMES, ROUND, SURPLUS
from walkers.hypercubic.grid import Grid
from walkers.hypercubic.recording import CORE, DONE, REACH, TILES, Outer, Request, Shells
from walkers.hypercubic.single_steps import Singles, advance, start
from walkers.hypercubic.tiles import Tiles
from walkers.hypercubic.visited import clear, overfull
from walkers.jit.cache import kernel
from walkers.jit.lanes import high_half, load, store
from walkers.jit.options import called, inlined, never_inline
from walkers.rng import streams
from walkers.row import R_INNER

_SHORTEST = min(ROUND[1:])


class Radii(NamedTuple):
    """What only the radii need."""

    sites: np.ndarray  # (walker, axis); the last column is r²
    shells: Shells


@called
def _deal(ask: Request, walkers: Singles, wanted: int) -> int:
    """Draw the directions of so many steps, or of as many as fit. Returns their number."""
    never_inline()
    steps, lanes = min(wanted, len(walkers.found)), walkers.lanes
    length, outcomes, surplus = ROUND[ask.d], OUTCOMES[ask.d], SURPLUS[ask.d]
    generators, base, at, group = streams.resume(ask.state), load(walkers.base, 0, GROUP), 0, 0
    while at < steps * lanes:
        words, generators = directions.draw(generators, outcomes, surplus, walkers.base)
        for step in range(_SHORTEST):  # unrolled, since a loop's set-up would cost as much
            store(walkers.directions, at + group + step * lanes, high_half(words, base))
            words = words * base
        step = _SHORTEST
        while step < length:
            store(walkers.directions, at + group + step * lanes, high_half(words, base))
            words, step = words * base, step + 1
        group += GROUP
        if group == lanes:
            at, group = at + length * lanes, 0
    streams.suspend(ask.state, generators)
    return steps


@inlined
def _follow(radii: Radii, walkers: Singles, step: int, inner: int) -> tuple[int, bool]:
    """Take a step in coordinates too. Returns the largest r², and whether any is `inner`."""
    most, at_inner, sites, last = 0, False, radii.sites, uint64(radii.sites.shape[1] - 1)
    for i in range(len(sites)):
        k = int64(walkers.directions[uint64(step * walkers.lanes + i)])
        x, sign = sites[uint64(i), uint64(k >> 1)], 2 * (k & 1) - 1
        sites[uint64(i), uint64(k >> 1)] = x + sign
        sites[uint64(i), last] = r2 = sites[uint64(i), last] + 2 * x * sign + 1
        most, at_inner = max(most, r2), at_inner | (r2 == inner)
    return most, at_inner


@inlined
def _read_radii(
    ask: Request,
    walkers: Singles,
    radii: Radii,
    row: np.ndarray,
    at: tuple[int, int, int],
    dealt: int,
    outer: Outer,
    hole: int,
) -> tuple[int, Outer]:
    """Record the radii from `at` (t, times recorded, step) on, until R_inner may change.

    Only a visit at that very distance can change it. Returns the step after the last one taken.
    """
    t, k, step = at
    r2 = radii.shells.r2[uint64(hole)] if row_writing.is_asked(ask.columns, R_INNER) else -1
    inner, at_inner = recording.radius(max(r2, 0)), False
    while step < dealt and not at_inner:
        farthest, at_inner = _follow(radii, walkers, step, r2)
        t, step = t + 1, step + 1
        if farthest > outer.r2:
            outer = recording.track_outer(ask, row, t, farthest, outer.passed)
        if t == ask.columns.times[uint64(k)]:
            recording.record(ask, row, k, 0, outer.radius, inner, 0)
            k += 1
    return step, outer


@inlined
def _begin(
    ask: Request, visited: Grid | Tiles, walkers: Singles, radii: Radii | None, row: np.ndarray
) -> None:
    clear(visited)
    origin = start(visited, walkers)
    for i in range(len(walkers.places)):
        walkers.places[uint64(i)] = origin
    if radii is not None:
        row_writing.clear_passages(ask.columns, row)
        for i in range(len(radii.sites)):
            for axis in range(radii.sites.shape[1]):
                radii.sites[uint64(i), uint64(axis)] = 0


@inlined
def _trial(
    ask: Request, visited: Grid | Tiles, walkers: Singles, radii: Radii | None, row: np.ndarray
) -> int:
    _begin(ask, visited, walkers, radii, row)
    times, t, k, S, step, dealt, outer, hole = ask.columns.times, 0, 0, 1, 0, 0, Outer(0, 0, 0), 1
    while True:
        if radii is not None and row_writing.is_asked(ask.columns, R_INNER):
            hole = recording.track_inner(radii.shells, visited, hole)
            if not hole:
                return TILES if overfull(visited) else CORE
        if t == times[uint64(k)]:
            row[uint64(k)] = S
            if radii is not None:
                inner = recording.radius(radii.shells.r2[uint64(hole)])
                recording.record(ask, row, k, S, outer.radius, inner, 0)
            k += 1
        if overfull(visited):
            return TILES
        if k == len(times):
            return DONE
        if step == dealt:
            step, dealt = 0, _deal(ask, walkers, times[len(times) - 1] - t)
        end = dealt
        if radii is not None:
            end, outer = _read_radii(ask, walkers, radii, row, (t, k, step), dealt, outer, hole)
        if not advance(visited, walkers, step, end, times[uint64(k)] >= t + end - step > t + 8):
            return REACH
        while times[uint64(k)] < t + end - step:
            row[uint64(k)] = S + walkers.found[uint64(step + times[uint64(k)] - t - 1)]
            k += 1
        t, S, step = t + end - step, S + walkers.found[uint64(end - 1)], end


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
