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
from walkers.sizing import UNWATCHED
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
def _positive_side(visited: Any, probe: np.ndarray, known: int) -> int:
    """In d = 1, the visited sites with x > 0, of which there are at least `known`."""
    while len(visited.axes) == 1:
        probe[0, 0] = known + 1
        if not seen(visited, probe, 0):
            break
        known += 1
    return known


@pasted
def _trial(ask: Request, scratch: Scratch, visited: Any, crowd: Any, flock: Any, row: Any) -> int:
    clear(visited)
    if crowd is not None:
        crowds.gather_at_origin(crowd, ask.N)
    if flock is not None:
        flocks.gather_at_origin(flock)
    visit(visited, scratch.shells, 0)
    _, outer_at, inner_at, plus_at = ask.columns
    extras, passages = len(row) > len(ask.times), len(row) - len(ask.radii)
    watch, leaps = outer_at >= 0 or len(ask.radii) > 0, ask.N > flocks.FEW
    # `outer` is r² of the farthest visited site, `core` that of the nearest unvisited one. Either
    # may lag while only the flock needs it.
    t, phase, k, S, outer, core, hole, plus, passed = 0, 0, 0, 1, 0, 1, 1, 0, 0
    R_outer, R_inner = _radius(outer), _radius(core)
    while True:
        if t == ask.times[uint64(k)]:
            row[uint64(k)] = S
            if extras:
                if outer_at >= 0:
                    row[uint64(outer_at + k)] = R_outer
                if inner_at >= 0:
                    row[uint64(inner_at + k)] = R_inner
                if plus_at >= 0:
                    plus = row[uint64(plus_at + k)] = _positive_side(visited, scratch.probe, plus)
            k += 1
            if k == len(ask.times):
                break
        found, farthest = 0, 0
        if crowd is not None and t < ask.handover:
            found, farthest = crowds.step(crowd, visited, t, core, outer)
            if farthest > ask.crowd_reach**2:
                return CROWD_REACH
        elif flock is not None:
            if crowd is not None and t == ask.handover and t:
                crowds.disperse(crowd, flock.everyone.sites, t, outer)
                flocks.fill_group(flock.everyone, ask.N, visited.axes)
            look = watch or t % UNWATCHED == 0
            found, farthest = flocks.step(flock, visited, t, phase, core, look)
            phase = phase + 1 if phase + 1 < flocks.ROUND[len(visited.axes)] else 0
        t, S = t + 1, S + found
        if overfull(visited):
            return TILES
        if farthest > outer:
            if farthest > ask.reach**2:
                return REACH
            outer, R_outer = farthest, _radius(farthest)
            while passed < len(ask.radii) and outer >= ask.radii[passed] ** 2:
                row[passages + passed] = t
                passed += 1
        if inner_at >= 0 or (phase == 0 and (leaps or t < ask.handover)):
            while seen(visited, scratch.shells, hole):
                hole += 1
                if hole == len(scratch.shell_r2):
                    return CORE
                if scratch.shell_r2[uint64(hole)] > core:
                    core = scratch.shell_r2[uint64(hole)]
                    R_inner = _radius(core)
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
