"""The compiled loop over trials and time for many walkers: first a crowd, and then a flock."""

import math

import numpy as np
from numpy import uint64

from walkers.engines.hypercubic import crowd as crowds
from walkers.engines.hypercubic import flock as flocks
from walkers.engines.hypercubic import hitting, recording
from walkers.engines.hypercubic.crowd import HypercubicCrowd
from walkers.engines.hypercubic.flock import Flock
from walkers.engines.hypercubic.hitting import OnAxis
from walkers.engines.hypercubic.recording import (
    CORE,
    CROWD_REACH,
    DONE,
    REACH,
    TILES,
    Inputs,
    Outer,
    Shells,
)
from walkers.engines.hypercubic.sizing import UNWATCHED
from walkers.engines.hypercubic.visited.forms import Visited, clear, overfull, visit
from walkers.engines.shared.directions import ROUND
from walkers.jit.cache import kernel
from walkers.jit.options import inlined
from walkers.rng import streams
from walkers.rows import writing


@inlined
def _begin(
    inputs: Inputs, shells: Shells, visited: Visited, crowd: HypercubicCrowd | None, flock: Flock
) -> None:
    clear(visited)
    if crowd is not None:
        crowds.gather_at_origin(crowd, inputs.N)
    flocks.gather_at_origin(flock)
    visit(visited, shells.sites, 0)


@inlined
def _advance(
    inputs: Inputs,
    visited: Visited,
    crowd: HypercubicCrowd | None,
    flock: Flock,
    t: int,
    core: int,
    outer: int,
) -> tuple[int, int]:
    """Take the step from time t. Returns the number of new sites, and the largest r²."""
    if crowd is not None:
        if t < inputs.handover:
            return crowds.step(crowd, visited, t, core, outer)
        if t == inputs.handover:
            crowds.disperse(crowd, flock.everyone.sites, t, outer)
            flocks.fill_group(flock.everyone, inputs.N, visited.axes)
    phase = (t - inputs.handover) % ROUND[len(visited.axes)]
    watch = inputs.columns.needs_distances or t % UNWATCHED == 0
    return flocks.step(flock, visited, t, phase, core, watch)


@inlined
def _trial(
    inputs: Inputs,
    shells: Shells,
    visited: Visited,
    crowd: HypercubicCrowd | None,
    flock: Flock,
    targets: OnAxis | None,
    row: np.ndarray,
) -> int:
    _begin(inputs, shells, visited, crowd, flock)
    writing.clear_passages(inputs.columns, row)
    if targets is not None:
        hitting.begin(targets, row)
    t, k, S, outer, hole = 0, 0, 1, Outer(0, 0, 0), 1
    while True:
        core = shells.r2[uint64(hole)]
        if t == inputs.columns.times[uint64(k)]:
            writing.record(inputs.columns, row, k, S, outer.radius, recording.radius(core), 0)
            k += 1
            if k == len(inputs.columns.times):
                return DONE
        found, farthest = _advance(inputs, visited, crowd, flock, t, core, outer.r2)
        t, S = t + 1, S + found
        if overfull(visited):
            return TILES
        if farthest > outer.r2:
            if t <= inputs.handover and farthest > inputs.crowd_reach * inputs.crowd_reach:
                return CROWD_REACH
            if farthest > inputs.reach * inputs.reach:
                return REACH
            outer = recording.track_outer(inputs, row, t, farthest, outer.passed)
        if targets is not None:  # noqa: SIM102 (Numba prunes this branch only if it stands alone)
            if found:
                reach = min(inputs.reach, int(math.sqrt(outer.r2)) + 1) + UNWATCHED
                hitting.note_step(targets, row, visited, reach, t)
        hole = recording.track_inner(shells, visited, hole)
        if not hole:
            return CORE


@kernel
def run_trials(
    inputs: Inputs,
    shells: Shells,
    visited: Visited,
    crowd: HypercubicCrowd | None,
    flock: Flock,
    targets: OnAxis | None,
    first: int,
    out: np.ndarray,
) -> tuple[int, int]:
    """Fill one row of `out` per trial. Returns the rows that are done, and why it stopped."""
    for i in range(len(out)):
        streams.start(inputs.state, inputs.seed, inputs.version, inputs.d, inputs.N, first + i)
        outcome = _trial(inputs, shells, visited, crowd, flock, targets, out[i])
        if outcome != DONE:
            return i, outcome
    return len(out), DONE
