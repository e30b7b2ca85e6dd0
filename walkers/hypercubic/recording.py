"""What the engines are asked for, and how they write it into a trial's row."""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from walkers.hypercubic.visited import Visited, seen
from walkers.jit.options import inlined
from walkers.observables import NOT_ARRIVED, OBSERVABLES, RADIUS_SCALE

# Why an engine returned. All but the first name the part of the layout that proved too small.
DONE, REACH, CROWD_REACH, CORE, TILES = range(5)

R_OUTER, R_INNER, S_PLUS = map(OBSERVABLES.index, ("R_outer", "R_inner", "S_plus"))


class Request(NamedTuple):
    seed: int
    version: int
    d: int
    N: int
    state: np.ndarray  # of the random stream
    times: np.ndarray  # ascending
    columns: tuple[int, ...]  # where each observable starts in a row of the output, or -1
    radii: np.ndarray  # ascending; passage times fill the end of a row
    handover: int  # steps that the crowd takes
    reach: int
    crowd_reach: int


class Shells(NamedTuple):
    """The sites near the origin, in order of distance."""

    sites: np.ndarray
    r2: np.ndarray


class Outer(NamedTuple):
    """The farthest visited site. It may lag while no observable needs it."""

    r2: int
    radius: int
    passed: int  # passage radii that it has reached


@inlined
def radius(r2: int) -> int:
    return int(math.sqrt(r2) * RADIUS_SCALE + 0.5)


@inlined
def record(
    ask: Request, row: np.ndarray, k: int, S: int, outer: int, inner: int, plus: int
) -> None:
    """Write the observables of the k-th time."""
    row[uint64(k)] = S
    if len(row) > len(ask.times):
        if ask.columns[R_OUTER] >= 0:
            row[uint64(ask.columns[R_OUTER] + k)] = outer
        if ask.columns[R_INNER] >= 0:
            row[uint64(ask.columns[R_INNER] + k)] = inner
        if ask.columns[S_PLUS] >= 0:
            row[uint64(ask.columns[S_PLUS] + k)] = plus


@inlined
def clear_passages(ask: Request, row: np.ndarray) -> None:
    for column in range(len(row) - len(ask.radii), len(row)):
        row[uint64(column)] = NOT_ARRIVED


@inlined
def track_outer(ask: Request, row: np.ndarray, t: int, r2: int, passed: int) -> Outer:
    """A new farthest site, which may set passage times."""
    while passed < len(ask.radii) and r2 >= ask.radii[uint64(passed)] * ask.radii[uint64(passed)]:
        row[uint64(len(row) - len(ask.radii) + passed)] = t
        passed += 1
    return Outer(r2, radius(r2), passed)


@inlined
def track_inner(shells: Shells, visited: Visited, place: int) -> int:
    """The first unvisited site of the shells from this place on, or 0 if there is none."""
    while seen(visited, shells.sites, place):
        place += 1
        if place == len(shells.r2):
            return 0
    return place
