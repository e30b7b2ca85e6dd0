"""R_outer and the passage times of few walkers on a lattice, in a pass of its own over a block."""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from walkers.frozen import UNBOUNDED_ROUND as ROUND
from walkers.jit.options import called, inlined, never_inline
from walkers.media import rules
from walkers.media.lattices import Steps
from walkers.rows import writing
from walkers.rows.layout import Columns


class LatticeRadii(NamedTuple):
    rule: Steps
    columns: Columns
    moves: np.ndarray  # what a step adds to a site, over (parity of the time, direction)
    sites: np.ndarray  # of the walkers, at the start of a block
    farthest: np.ndarray  # at each step of the block, where that may exceed R
    R: np.ndarray  # the largest distance so far
    passed: np.ndarray  # the number of passage radii that it has reached


@inlined
def begin(radii: LatticeRadii, row: np.ndarray) -> None:
    radii.R[0], radii.passed[0] = 0, 0
    writing.clear_passages(radii.columns, row)
    for i in range(len(radii.sites)):
        radii.sites[uint64(i)] = 0


@inlined
def reach(radii: LatticeRadii, row: np.ndarray, distance: float, t: int) -> None:
    if distance > radii.R[0]:
        radii.R[0] = distance
        radii.passed[0] = writing.pass_radii(radii.columns, row, radii.passed[0], distance, t)


@inlined
def record(radii: LatticeRadii, row: np.ndarray, k: int) -> None:
    """Beside the S that the row has at the k-th time."""
    writing.record(radii.columns, row, k, row[uint64(k)], writing.scaled_radius(radii.R[0]), 0, 0)


@inlined
def _follow(radii: LatticeRadii, dealt: np.ndarray, t: int, steps: int) -> None:
    """Only a walker within a round of R needs its distance at every step."""
    N, inner = len(radii.sites), radii.R[0] - ROUND - 1
    for first in range(0, steps, ROUND):
        for step in range(first, first + ROUND):
            radii.farthest[uint64(step)] = 0
        for i in range(N):
            site, at = radii.sites[uint64(i)], first * N + ROUND * i
            is_outer = rules.distance(radii.rule, site) > inner
            for step in range(ROUND):
                site += radii.moves[uint64((t + step) & 1), dealt[uint64(at + step)]]
                if is_outer:
                    so_far = radii.farthest[uint64(first + step)]
                    distance = rules.distance(radii.rule, site)
                    radii.farthest[uint64(first + step)] = max(so_far, distance)
            radii.sites[uint64(i)] = site


@called
def measure(
    radii: LatticeRadii, dealt: np.ndarray, row: np.ndarray, k: int, t: int, steps: int
) -> None:
    """Record the block that begins at t, from the k-th time on."""
    never_inline()
    _follow(radii, dealt, t, steps)
    times = radii.columns.times
    for step in range(steps + 1):
        if step:
            reach(radii, row, radii.farthest[uint64(step - 1)], t + step)
        if t + step == times[uint64(k)]:
            record(radii, row, k)
            k += 1
