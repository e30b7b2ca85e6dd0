"""The hitting times of targets on the first axis.

An engine asks its visited set after each step, or each block of steps, whether a target that was
awaited is now in it. So a few targets cost next to nothing, and the steps stay as they are.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from walkers.engines.hypercubic.visited.forms import Visited, place_of, seen
from walkers.jit.options import inlined
from walkers.rows.layout import Layout
from walkers.rows.quantities import HIT


class OnAxis(NamedTuple):
    sites: np.ndarray  # (axis, target), ascending along the first axis
    column: int  # of the first target's hitting time


def on_axis(d: int, layout: Layout) -> OnAxis | None:
    if HIT.name not in layout.quantities:
        return None
    sites = np.zeros((d, layout.quantities[HIT.name].size), np.int64)
    sites[0] = layout.quantities[HIT.name].points
    return OnAxis(sites, layout.values(HIT.name).start)


@inlined
def _write(targets: OnAxis, row: np.ndarray, j: int, t: int, is_censored: bool) -> None:
    column = targets.column + j
    row[uint64(column)], row[uint64(column + targets.sites.shape[1])] = t, is_censored


@inlined
def _is_awaited(targets: OnAxis, row: np.ndarray, j: int, low: int, high: int) -> bool:
    """Whether target j has no time yet, and lies from `low` to `high`."""
    is_censored = row[uint64(targets.column + targets.sites.shape[1] + j)] != 0
    return is_censored and low <= targets.sites[0, uint64(j)] <= high


@inlined
def begin(targets: OnAxis, row: np.ndarray) -> None:
    for j in range(targets.sites.shape[1]):
        _write(targets, row, j, 0, targets.sites[0, uint64(j)] != 0)


@inlined
def any_within(targets: OnAxis, row: np.ndarray, low: int, high: int) -> bool:
    found = False
    for j in range(targets.sites.shape[1]):
        found |= _is_awaited(targets, row, j, low, high)
    return found


@inlined
def note_interval(targets: OnAxis, row: np.ndarray, low: int, high: int, t: int) -> None:
    """On the line, where the territory at time t reaches from `low` to `high`."""
    for j in range(targets.sites.shape[1]):
        if _is_awaited(targets, row, j, low, high):
            _write(targets, row, j, t, False)


@inlined
def note_step(targets: OnAxis, row: np.ndarray, visited: Visited, reach: int, t: int) -> None:
    """After the step to time t. No walker has gone beyond `reach`, and the set holds that far."""
    for j in range(targets.sites.shape[1]):
        if _is_awaited(targets, row, j, -reach, reach) and seen(visited, targets.sites, j):
            _write(targets, row, j, t, False)


@inlined
def note_block(
    targets: OnAxis,
    row: np.ndarray,
    visited: Visited,
    reach: int,
    t: int,
    places: np.ndarray,
    walkers: tuple[int, int],
) -> None:
    """After a block of steps from time t, whose `places` are flat over (step, lane).

    `walkers` has the numbers of walkers and of lanes.
    """
    N, lanes = walkers
    for j in range(targets.sites.shape[1]):
        if _is_awaited(targets, row, j, -reach, reach) and seen(visited, targets.sites, j):
            place, at = place_of(visited, targets.sites, j), 0
            while places[uint64(at)] != place or at % lanes >= N:
                at += 1
            _write(targets, row, j, t + 1 + at // lanes, False)
