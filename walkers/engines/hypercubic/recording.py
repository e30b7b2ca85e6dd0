"""What the engines are asked for, and how they follow a territory's radii."""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from walkers.engines.hypercubic.visited.forms import Visited, seen
from walkers.jit.options import inlined
from walkers.rows import writing
from walkers.rows.layout import Columns
from walkers.rows.quantities import T_PASSAGE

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


def ball(d: int, radius: int) -> tuple[np.ndarray, np.ndarray]:
    """The coordinates (d, site) and r² of the sites. The first axis varies fastest."""
    sites, r2 = np.zeros((0, 1), np.int32), np.zeros(1, np.int64)
    for _ in range(d):
        half = np.sqrt(radius**2 - r2).astype(np.int64)
        lengths = 2 * half + 1
        x = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - half - 1, lengths)
        sites = np.vstack([x.astype(np.int32), np.repeat(sites, lengths, axis=1)])
        r2 = np.repeat(r2, lengths) + x * x
    return sites, r2


def outward(d: int, radius: int) -> tuple[np.ndarray, np.ndarray]:
    """The same, ordered by distance."""
    sites, r2 = ball(d, radius)
    # NumPy sorts 16-bit keys by radix, several times faster.
    order = np.argsort(r2.astype(np.min_scalar_type(radius**2)), kind="stable")
    return np.take(sites, order, axis=1), r2[order]
