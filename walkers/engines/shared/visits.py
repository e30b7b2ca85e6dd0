"""Marking a block of few walkers' steps on a grid, and recording S. Other lattices use it too.

A *visit* is one step of one walker. All of a block's places are known before the first is marked.
One loop that both moves and marks takes twice as long, because each read of the grid must then wait
for the address of the write before it.
"""

from typing import NamedTuple

import numpy as np
from numpy import int32, uint32, uint64
from numpy.typing import DTypeLike

from walkers.engines.shared import grid
from walkers.engines.shared.grid import StampGrid
from walkers.jit.arrays import aligned
from walkers.jit.options import called, inlined, never_inline

UNROLLED = 4
_SPARE = 16  # entries past the end, for unrolled loops and SIMD lanes to spill into


class Visits(NamedTuple):
    """Those of one block, in the order (step, walker)."""

    N: int
    places: np.ndarray  # indices into the grid. Those beyond a wall are never looked at
    found: np.ndarray  # entry j is the number of new sites among the first j visits


def visits(N: int, steps: int, of_places: DTypeLike = int32) -> Visits:
    size = (steps * N + 2 * _SPARE) & -_SPARE
    return Visits(N, aligned(1, size, of_places)[0], aligned(1, size, int32)[0])


@inlined
def begin(visited: StampGrid) -> None:
    """Leave only the origin visited."""
    grid.clear(visited)
    visited.stamps[uint64(visited.origin)] = visited.stamp[0]


@called
def mark(visited: StampGrid, visits: Visits, steps: int, new_places: np.ndarray | None) -> bool:
    """Stamp so many time steps, and fill `found` and `new_places`. Returns False at a wall."""
    never_inline()
    stamps, stamp, count, found = visited.stamps, visited.stamp[0], steps * visits.N, uint64(0)
    for j in range(count, count + UNROLLED):  # a repeated visit changes nothing
        visits.places[uint64(j)] = visits.places[0]
    for first in range(0, count, UNROLLED):
        for j in range(UNROLLED):
            place = uint32(visits.places[uint64(first + j)])
            if stamps[place] > stamp:
                return False
            if new_places is not None:
                new_places[found] = place
            found += uint64(stamps[place] < stamp)
            stamps[place], visits.found[uint64(first + j + 1)] = stamp, found
    return True


@called
def mark_in_turn(visited: StampGrid, visits: Visits, steps: int) -> bool:
    """Like `mark`, but one walker after another, so that `found` gets only the block's total.

    On a large grid this is faster, since the cache must hold only the sites near one walker.
    """
    never_inline()
    stamps, stamp, count, found = visited.stamps, visited.stamp[0], steps * visits.N, uint64(0)
    for walker in range(visits.N):
        for step in range(steps):
            place = uint32(visits.places[uint64(step * visits.N + walker)])
            if stamps[place] > stamp:
                return False
            found += uint64(stamps[place] < stamp)
            stamps[place] = stamp
    visits.found[uint64(count)] = found
    return True


@inlined
def found_in(visits: Visits, steps: int) -> int:
    """The number of new sites in the block's first `steps` time steps."""
    return visits.found[uint64(steps * visits.N)]


@called
def record(
    visits: Visits, times: np.ndarray, row: np.ndarray, k: int, t: int, steps: int, S: int
) -> int:
    """Write S from the k-th time on, for the block that begins at t with S. Returns the next k."""
    never_inline()
    skipped = times[uint64(k)] - t
    count = steps + 1 - skipped
    if 0 < count <= len(times) - k and times[uint64(k + count - 1)] == t + steps:  # every time
        for i in range(count):
            row[uint64(k + i)] = S + found_in(visits, skipped + i)
        return k + count
    while k < len(times) and times[uint64(k)] <= t + steps:
        row[uint64(k)] = S + found_in(visits, times[uint64(k)] - t)
        k += 1
    return k
