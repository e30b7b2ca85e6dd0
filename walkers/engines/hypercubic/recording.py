"""What the engines are asked for, and how they write it into a trial's row."""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from walkers.engines.hypercubic.visited.forms import Visited, seen
from walkers.jit.options import inlined
from walkers.rows import writing
from walkers.rows.layout import R_INNER, R_OUTER, S_PLUS, T_PASSAGE, Columns, S

# Why an engine returned. All but the first name the part of the sizes that proved too small.
DONE, REACH, CROWD_REACH, CORE, TILES = range(5)


class Inputs(NamedTuple):
    seed: int
    version: int
    d: int
    N: int
    state: np.ndarray  # of the random stream
    columns: Columns
    handover: int  # steps that the crowd takes
    reach: int
    crowd_reach: int


class Shells(NamedTuple):
    """The sites near the origin, in order of distance."""

    sites: np.ndarray
    r2: np.ndarray


class Outer(NamedTuple):
    """The farthest visited site. It may be out of date while no observable needs it."""

    r2: int
    radius: int
    passed: int  # passage radii that it has reached


@inlined
def radius(r2: int) -> int:
    return writing.scaled_radius(math.sqrt(r2))


@inlined
def record(
    inputs: Inputs, row: np.ndarray, k: int, sites: int, outer: int, inner: int, plus: int
) -> None:
    """Write the observables of the k-th time."""
    writing.write(inputs.columns, row, S, k, sites)
    if inputs.columns.more_than_S:
        writing.write(inputs.columns, row, R_OUTER, k, outer)
        writing.write(inputs.columns, row, R_INNER, k, inner)
        writing.write(inputs.columns, row, S_PLUS, k, plus)


@inlined
def track_outer(inputs: Inputs, row: np.ndarray, t: int, r2: int, passed: int) -> Outer:
    """Note a new farthest site, and write the passage times of any radii that it reaches."""
    radii = inputs.columns.radii
    while passed < len(radii) and r2 >= radii[uint64(passed)] * radii[uint64(passed)]:
        writing.arrive(inputs.columns, row, T_PASSAGE, len(radii), passed, t)
        passed += 1
    return Outer(r2, radius(r2), passed)


@inlined
def track_inner(shells: Shells, visited: Visited, place: int) -> int:
    """The index of the shells' first unvisited site from `place` on, or 0 if there is none."""
    while seen(visited, shells.sites, place):
        place += 1
        if place == len(shells.r2):
            return 0
    return place
