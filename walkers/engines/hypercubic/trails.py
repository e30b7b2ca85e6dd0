"""The engine for separate trails on tiles: walkers that seldom meet a visited site.

A walker is only its place in the tiles, so one compilation serves every d. Steps are taken in
blocks, and recorded afterwards.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers.engines.hypercubic import hitting, recording
from walkers.engines.hypercubic.hitting import OnAxis
from walkers.engines.hypercubic.recording import CORE, DONE, TILES, Inputs, Outer, Shells
from walkers.engines.hypercubic.trail_steps import Trails, advance, gather_at_origin
from walkers.engines.hypercubic.visited.tiles import Tiles, clear, overfull
from walkers.engines.shared import directions
from walkers.jit.cache import kernel
from walkers.jit.options import inlined
from walkers.rng import streams
from walkers.rows import writing
from walkers.rows.quantities import R_INNER


class TrailRadii(NamedTuple):
    """What only the radii need."""

    sites: np.ndarray  # (walker, axis); the last column is r²
    shells: Shells
    outer: np.ndarray  # the outer radius after each step of the block


@inlined
def _follow(radii: TrailRadii, walkers: Trails, step: int, inner: int) -> tuple[int, bool]:
    """Take a step in coordinates too. Returns the largest r², and whether any r² equals `inner`."""
    most, at_inner, sites, last = 0, False, radii.sites, uint64(radii.sites.shape[1] - 1)
    for i in range(len(sites)):
        k = int64(walkers.block.directions[uint64(step * walkers.block.lanes + i)])
        x, sign = sites[uint64(i), uint64(k >> 1)], 2 * (k & 1) - 1
        sites[uint64(i), uint64(k >> 1)] = x + sign
        sites[uint64(i), last] = r2 = sites[uint64(i), last] + 2 * x * sign + 1
        most, at_inner = max(most, r2), at_inner | (r2 == inner)
    return most, at_inner


@inlined
def _read_radii(
    inputs: Inputs,
    walkers: Trails,
    radii: TrailRadii,
    row: np.ndarray,
    at: tuple[int, int],
    drawn: int,
    outer: Outer,
    hole: int,
) -> tuple[int, Outer]:
    """Follow the outer radius from `at` (t, step) on, until R_inner may change.

    Only a visit at that very distance can change it. Returns the step after the last one taken.
    """
    t, step = at
    r2 = radii.shells.r2[uint64(hole)] if writing.is_asked(inputs.columns, R_INNER) else -1
    at_inner = False
    while step < drawn and not at_inner:
        farthest, at_inner = _follow(radii, walkers, step, r2)
        t, step = t + 1, step + 1
        if farthest > outer.r2:
            outer = recording.track_outer(inputs, row, t, farthest, outer.passed)
        radii.outer[uint64(step - 1)] = outer.radius
    return step, outer


@inlined
def _record(
    inputs: Inputs, radii: TrailRadii | None, row: np.ndarray, k: int, S: int, outer: int, hole: int
) -> None:
    if radii is None:
        row[uint64(k)] = S
    else:
        inner = recording.radius(radii.shells.r2[uint64(hole)])
        writing.record(inputs.columns, row, k, S, outer, inner, 0)


@inlined
def _begin(
    inputs: Inputs, visited: Tiles, walkers: Trails, radii: TrailRadii | None, row: np.ndarray
) -> None:
    clear(visited)
    gather_at_origin(visited, walkers)
    if radii is not None:
        writing.clear_passages(inputs.columns, row)
        for i in range(len(radii.sites)):
            for axis in range(radii.sites.shape[1]):
                radii.sites[uint64(i), uint64(axis)] = 0


@inlined
def _trial(
    inputs: Inputs,
    visited: Tiles,
    walkers: Trails,
    radii: TrailRadii | None,
    targets: OnAxis | None,
    row: np.ndarray,
) -> int:
    _begin(inputs, visited, walkers, radii, row)
    if targets is not None:
        hitting.begin(targets, row)
    times, t, k, S = inputs.columns.times, 0, 0, 1
    step, drawn = 0, 0  # of the block's directions
    outer, hole = Outer(0, 0, 0), 1
    while True:
        if radii is not None and writing.is_asked(inputs.columns, R_INNER):
            hole = recording.track_inner(radii.shells, visited, hole)
            if not hole:
                return TILES if overfull(visited) else CORE
        if t == times[uint64(k)]:
            _record(inputs, radii, row, k, S, outer.radius, hole)
            k += 1
        if overfull(visited):
            return TILES
        if k == len(times):
            return DONE
        if step == drawn:
            step, drawn = 0, directions.fill(walkers.block, inputs.state, inputs.d, times[-1] - t)
        end = drawn
        if radii is not None:
            end, outer = _read_radii(inputs, walkers, radii, row, (t, step), drawn, outer, hole)
        advance(visited, walkers, step, end, targets, row, t - step)
        while times[uint64(k)] < t + end - step:
            at = uint64(step + times[uint64(k)] - t - 1)
            radius = 0 if radii is None else radii.outer[at]
            _record(inputs, radii, row, k, S + walkers.found[at], radius, hole)
            k += 1
        t, S, step = t + end - step, S + walkers.found[uint64(end - 1)], end


@kernel
def run_trials(
    inputs: Inputs,
    visited: Tiles,
    walkers: Trails,
    radii: TrailRadii | None,
    targets: OnAxis | None,
    first: int,
    out: np.ndarray,
) -> tuple[int, int]:
    """Fill one row of `out` per trial. Returns the rows that are done, and why it stopped."""
    for i in range(len(out)):
        streams.start(inputs.state, inputs.seed, inputs.version, inputs.d, inputs.N, first + i)
        outcome = _trial(inputs, visited, walkers, radii, targets, out[i])
        if outcome != DONE:
            return i, outcome
    return len(out), DONE
