"""The compiled loop over trials and time, which drives the engines and reads the observables."""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from walkers.hypercubic import crowd as crowds
from walkers.hypercubic import flock as flocks
from walkers.hypercubic.crowd import Crowd
from walkers.hypercubic.flock import Flock
from walkers.hypercubic.sizing import UNWATCHED
from walkers.hypercubic.visited import Visited, clear, overfull, seen, visit
from walkers.jit.cache import kernel
from walkers.jit.options import inlined, pasted
from walkers.observables import NOT_ARRIVED, OBSERVABLES, RADIUS_SCALE
from walkers.rng import streams

# Why the loop returned. All but the first name the part of the layout that proved too small.
DONE, REACH, CROWD_REACH, CORE, TILES = range(5)

R_OUTER, R_INNER, S_PLUS = map(OBSERVABLES.index, ("R_outer", "R_inner", "S_plus"))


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


class Outer(NamedTuple):
    """The farthest visited site. It may lag while no observable needs it."""

    r2: int
    radius: int
    passed: int  # passage radii that it has reached


class Inner(NamedTuple):
    """The nearest unvisited site, which bounds the core. It may lag likewise."""

    r2: int
    radius: int
    place: int  # in `Scratch.shells`


@inlined
def _radius(r2: int) -> int:
    return int(math.sqrt(r2) * RADIUS_SCALE + 0.5)


@inlined
def _positive_side(visited: Visited, probe: np.ndarray, known: int) -> int:
    """In d = 1, the visited sites with x > 0, of which there are at least `known`."""
    while True:
        probe[0, 0] = known + 1
        if not seen(visited, probe, 0):
            return known
        known += 1


@pasted
def _begin(
    ask: Request, scratch: Scratch, visited: Visited, crowd: Crowd | None, flock: Flock | None
) -> None:
    clear(visited)
    if crowd is not None:
        crowds.gather_at_origin(crowd, ask.N)
    if flock is not None:
        flocks.gather_at_origin(flock)
    visit(visited, scratch.shells, 0)


@pasted
def _record(
    ask: Request, row: np.ndarray, k: int, S: int, outer: Outer, inner: Inner, plus: int
) -> None:
    """Write the observables of the k-th time."""
    row[uint64(k)] = S
    if len(row) > len(ask.times):
        if ask.columns[R_OUTER] >= 0:
            row[uint64(ask.columns[R_OUTER] + k)] = outer.radius
        if ask.columns[R_INNER] >= 0:
            row[uint64(ask.columns[R_INNER] + k)] = inner.radius
        if ask.columns[S_PLUS] >= 0:
            row[uint64(ask.columns[S_PLUS] + k)] = plus


@pasted
def _advance(
    ask: Request,
    visited: Visited,
    crowd: Crowd | None,
    flock: Flock | None,
    t: int,
    phase: int,
    inner: Inner,
    outer: Outer,
    watch: bool,
) -> tuple[int, int, int]:
    """Take the step from time t. Returns the new sites, the largest r², and the flock's phase."""
    found, farthest = 0, 0
    if crowd is not None and t < ask.handover:
        found, farthest = crowds.step(crowd, visited, t, inner.r2, outer.r2)
    elif flock is not None:
        if crowd is not None and t == ask.handover and t:
            crowds.disperse(crowd, flock.everyone.sites, t, outer.r2)
            flocks.fill_group(flock.everyone, ask.N, visited.axes)
        look = watch or t % UNWATCHED == 0
        found, farthest = flocks.step(flock, visited, t, phase, inner.r2, look)
        phase = phase + 1 if phase + 1 < flocks.ROUND[len(visited.axes)] else 0
    return found, farthest, phase


@pasted
def _track_outer(ask: Request, row: np.ndarray, t: int, r2: int, passed: int) -> Outer:
    """A new farthest site, which may set passage times."""
    while passed < len(ask.radii) and r2 >= ask.radii[passed] ** 2:
        row[len(row) - len(ask.radii) + passed] = t
        passed += 1
    return Outer(r2, _radius(r2), passed)


@pasted
def _track_inner(scratch: Scratch, inner: Inner) -> Inner:
    """The next site in order of distance, once this one has been visited."""
    r2 = scratch.shell_r2[uint64(inner.place + 1)]
    return Inner(r2, _radius(r2) if r2 > inner.r2 else inner.radius, inner.place + 1)


@pasted
def _trial(
    ask: Request,
    scratch: Scratch,
    visited: Visited,
    crowd: Crowd | None,
    flock: Flock | None,
    row: np.ndarray,
) -> int:
    _begin(ask, scratch, visited, crowd, flock)
    t, phase, k, S, plus = 0, 0, 0, 1, 0
    outer, inner = Outer(0, _radius(0), 0), Inner(1, _radius(1), 1)
    watch, leaps = ask.columns[R_OUTER] >= 0 or len(ask.radii) > 0, ask.N > flocks.FEW
    while True:
        if t == ask.times[uint64(k)]:
            if len(visited.axes) == 1 and ask.columns[S_PLUS] >= 0:
                plus = _positive_side(visited, scratch.probe, plus)
            _record(ask, row, k, S, outer, inner, plus)
            k += 1
            if k == len(ask.times):
                break
        found, farthest, phase = _advance(ask, visited, crowd, flock, t, phase, inner, outer, watch)
        t, S = t + 1, S + found
        if overfull(visited):
            return TILES
        if farthest > outer.r2:
            if t <= ask.handover and farthest > ask.crowd_reach**2:
                return CROWD_REACH
            if farthest > ask.reach**2:
                return REACH
            outer = _track_outer(ask, row, t, farthest, outer.passed)
        if ask.columns[R_INNER] >= 0 or (phase == 0 and (leaps or t < ask.handover)):
            while seen(visited, scratch.shells, inner.place):
                if inner.place + 1 == len(scratch.shell_r2):
                    return CORE
                inner = _track_inner(scratch, inner)
    for late in range(len(row) - len(ask.radii) + outer.passed, len(row)):
        row[late] = NOT_ARRIVED
    return DONE


@kernel
def run_trials(
    ask: Request,
    scratch: Scratch,
    visited: Visited,
    crowd: Crowd | None,
    flock: Flock | None,
    first: int,
    out: np.ndarray,
) -> tuple[int, int]:
    """Fill one row of `out` per trial. Returns the rows that are done, and why it stopped."""
    for i in range(len(out)):
        streams.start(scratch.state, ask.seed, ask.version, len(visited.axes), ask.N, first + i)
        outcome = _trial(ask, scratch, visited, crowd, flock, out[i])
        if outcome != DONE:
            return i, outcome
    return len(out), DONE
