"""The compiled loop over trials and time, which drives the engines and reads the observables."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from walkers import crowd as crowds
from walkers import flock as flocks
from walkers import streams
from walkers.compiling import inlined, kernel, pasted
from walkers.model import NOT_ARRIVED, RADIUS_SCALE
from walkers.visited import clear, overfull, seen, visit

# Why the loop returned. All but the first name the part of the layout that proved too small.
DONE, REACH, CROWD_REACH, CORE, TILES = range(5)


class Request(NamedTuple):
    seed: int
    version: int
    N: int
    times: np.ndarray  # ascending
    columns: tuple[int, ...]  # where each observable starts in a row of the output, or -1
    radii: np.ndarray  # ascending; passage times fill the end of a row
    handover: int  # steps that the crowd takes
    reach: int
    crowd_reach: int


class Scratch(NamedTuple):
    state: np.ndarray
    shells: np.ndarray  # sites in order of distance
    shell_r2: np.ndarray
    probe: np.ndarray  # room for one site


@inlined
def _radius(r2: int) -> int:
    return int(math.sqrt(r2) * RADIUS_SCALE + 0.5)


@inlined
def _record(
    row: np.ndarray, columns: Any, k: int, S: int, outer: int, core: int, plus: int
) -> None:
    row[uint64(k)] = S
    if columns[1] >= 0:
        row[uint64(columns[1] + k)] = _radius(outer)
    if columns[2] >= 0:
        row[uint64(columns[2] + k)] = _radius(core)
    if columns[3] >= 0:
        row[uint64(columns[3] + k)] = plus


@pasted
def _trial(ask: Request, scratch: Scratch, visited: Any, crowd: Any, flock: Any, row: Any) -> int:
    clear(visited)
    if crowd is not None:
        crowds.gather_at_origin(crowd, ask.N)
    if flock is not None:
        flocks.gather_at_origin(flock)
    visit(visited, scratch.shells, 0)
    needs_core = ask.handover > 0 or ask.N > flocks.FEW or ask.columns[2] >= 0
    passages = len(row) - len(ask.radii)
    # `outer` is r² of the farthest visited site, `core` that of the nearest unvisited one.
    t, S, outer, core, hole, plus, passed = 0, 1, 0, 1, 1, 0, 0
    for k in range(len(ask.times)):
        while t < ask.times[uint64(k)]:
            found, farthest = 0, 0
            if crowd is not None and t < ask.handover:
                found, farthest = crowds.step(crowd, visited, t, core, outer)
                if farthest > ask.crowd_reach**2:
                    return CROWD_REACH
            elif flock is not None:
                if crowd is not None and t == ask.handover:
                    crowds.disperse(crowd, flock.everyone.sites, t, outer)
                    flocks.fill_group(flock.everyone, ask.N, visited.axes)
                found, farthest = flocks.step(flock, visited, t, t - ask.handover, core)
            t, S, outer = t + 1, S + found, max(outer, farthest)
            if outer > ask.reach**2:
                return REACH
            if overfull(visited):
                return TILES
            while needs_core and seen(visited, scratch.shells, hole):
                hole += 1
                if hole == len(scratch.shell_r2):
                    return CORE
                core = scratch.shell_r2[uint64(hole)]
            while passed < len(ask.radii) and outer >= ask.radii[passed] ** 2:
                row[passages + passed] = t
                passed += 1
        if len(visited.axes) == 1 and ask.columns[3] >= 0:
            scratch.probe[0, 0] = plus + 1
            while seen(visited, scratch.probe, 0):
                plus += 1
                scratch.probe[0, 0] = plus + 1
        _record(row, ask.columns, k, S, outer, core, plus)
    for late in range(passages + passed, len(row)):
        row[late] = NOT_ARRIVED
    return DONE


@kernel
def run_trials(
    ask: Request, scratch: Scratch, visited: Any, crowd: Any, flock: Any, first: int, out: Any
) -> tuple[int, int]:
    """Fill one row of `out` per trial. Returns the rows that are done, and why it stopped."""
    for i in range(len(out)):
        streams.start(scratch.state, ask.seed, ask.version, len(visited.axes), ask.N, first + i)
        outcome = _trial(ask, scratch, visited, crowd, flock, out[i])
        if outcome != DONE:
            return i, outcome
    return len(out), DONE
