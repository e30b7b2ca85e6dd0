"""The engine for few walkers on a grid.

A walker is only its place (an index) in the grid, so one compilation serves every d. Time passes in
blocks, and each block in separate passes: draw the directions, add them up to places, mark the
places, and record.
"""

from typing import NamedTuple

import numpy as np
from numpy import int32, uint64

from walkers.engines.hypercubic import few_radii, hitting
from walkers.engines.hypercubic.few_radii import GridRadii
from walkers.engines.hypercubic.hitting import OnAxis
from walkers.engines.hypercubic.recording import CORE, DONE, REACH, Inputs
from walkers.engines.shared import directions, visits
from walkers.engines.shared.directions import Directions
from walkers.engines.shared.grid import StampGrid
from walkers.engines.shared.visits import UNROLLED, Visits
from walkers.jit.cache import kernel
from walkers.jit.lanes import load, look_up, store, widen
from walkers.jit.options import called, inlined, never_inline
from walkers.rng import streams

_LANES = 8
LARGE_GRID = 2**24  # with more sites, walkers mark in turn through a block that records no time


class Few(NamedTuple):
    block: Directions
    strides: np.ndarray  # what a step up each axis adds to a place
    moves: np.ndarray  # the same for each direction
    places: np.ndarray  # of the walkers, at the start of a block
    visits: Visits


def few(d: int, N: int, visited: StampGrid) -> Few:
    block, strides = directions.block(d, N), np.resize(visited.axes, _LANES).astype(int32)
    moves, places = np.outer(strides, [-1, 1]).ravel(), np.zeros(block.lanes, int32)
    return Few(block, strides, moves, places, visits.visits(N, block.steps))


@called
def _locate(inputs: Inputs, walkers: Few, wanted: int) -> int:
    """Find the places of `wanted` time steps, or of as many as fit. Returns that number."""
    never_inline()
    block, places, strides = walkers.block, walkers.visits.places, load(walkers.strides, 0, _LANES)
    steps = directions.fill(block, inputs.state, inputs.d, wanted)
    # The last walkers go first: their spare lanes spill into the next step, to be overwritten.
    for first in range((inputs.N - 1) & -_LANES, -1, -_LANES):
        place = load(walkers.places, first, _LANES)
        for step in range(steps):
            k = widen(load(block.directions, first + step * block.lanes, _LANES), places)
            down = (k & 1) - 1  # all bits set for a step down, and (x ^ -1) + 1 is -x
            place = place + ((look_up(strides, k >> 1) ^ down) - down)
            store(places, first + step * inputs.N, place)
        store(walkers.places, first, place)
    return steps


@called
def _locate_one(inputs: Inputs, walkers: Few, wanted: int) -> int:
    """`_locate` for one walker, who would leave all lanes but one idle there."""
    never_inline()
    block, places, place = walkers.block, walkers.visits.places, walkers.places[0]
    steps = directions.fill_for_one(block, inputs.state, inputs.d, wanted)
    for first in range(0, steps, UNROLLED):
        for j in range(UNROLLED):
            place += walkers.moves[block.directions[uint64(first + j)]]
            places[uint64(first + j)] = place
    walkers.places[0] = places[uint64(max(steps - 1, 0))]
    return steps


@inlined
def _trial(
    inputs: Inputs,
    visited: StampGrid,
    walkers: Few,
    radii: GridRadii | None,
    targets: OnAxis | None,
    row: np.ndarray,
) -> int:
    visits.begin(visited)
    for first in range(0, inputs.N, _LANES):
        store(walkers.places, first, (load(walkers.places, 0, _LANES) & 0) + visited.origin)
    if radii is not None:
        few_radii.begin(inputs, radii, row)
    if targets is not None:
        hitting.begin(targets, row)
    times, block, t, k, S = inputs.columns.times, walkers.visits, 0, 0, 1
    while k < len(times):
        wanted = times[-1] - t
        steps = (
            _locate_one(inputs, walkers, wanted)
            if inputs.N == 1
            else _locate(inputs, walkers, wanted)
        )
        if radii is not None:
            inside = visits.mark(visited, block, steps, radii.places)
        elif times[k] >= t + steps and len(visited.stamps) > LARGE_GRID:
            inside = visits.mark_in_turn(visited, block, steps)
        else:
            inside = visits.mark(visited, block, steps, None)
        if not inside:
            return REACH
        if targets is not None:
            everyone = inputs.N, inputs.N
            hitting.note_block(targets, row, visited, inputs.reach, t, block.places, everyone)
        end = visits.record(block, times, row, k, t, steps, S)
        if radii is not None:  # noqa: SIM102 (Numba prunes this branch only if it stands alone)
            if not few_radii.record(inputs, visited, radii, block, row, (k, end, t, steps, S)):
                return CORE
        t, k, S = t + steps, end, S + visits.found_in(block, steps)
    return DONE


@kernel
def run_trials(
    inputs: Inputs,
    visited: StampGrid,
    walkers: Few,
    radii: GridRadii | None,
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
