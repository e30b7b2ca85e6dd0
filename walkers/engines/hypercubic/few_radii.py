"""The radii of few walkers on a grid, from the list of each block's new sites.

R_outer is the largest distance on those lists. R_inner is the least distance at which a site is
still unvisited, so it needs only a count of the unvisited sites at each r².
"""

from typing import NamedTuple

import numpy as np
from numpy import float64, int32, uint64

from walkers.engines.hypercubic import recording
from walkers.engines.hypercubic.recording import Inputs
from walkers.engines.shared.grid import StampGrid
from walkers.engines.shared.visits import Visits, found_in
from walkers.jit.options import called, inlined, never_inline
from walkers.rows import writing
from walkers.rows.quantities import RADIUS_SCALE

_TABULATED = 2**13  # values of r² whose square roots are looked up
_SPARE = 8  # counts beyond the core. With only one, each update would wait for the last
_OUTER, _INNER, _PASSED = range(3)


class GridRadii(NamedTuple):
    places: np.ndarray  # of the block's new sites, in order; then their r² as integers
    rest: np.ndarray  # their offsets from the origin, less the axes that were taken out
    r2: np.ndarray
    history: np.ndarray  # row n holds R_outer² and R_inner² after n of the new sites
    sites_at: np.ndarray  # by r², up to the core's radius, and then the spare counts
    unvisited_at: np.ndarray
    scaled: np.ndarray  # by r²: the radius as a row holds it
    now: np.ndarray  # R_outer², R_inner², and the number of passage radii that were reached


def radii(d: int, core: int, visits: int) -> GridRadii:
    """For blocks of so many visits, and an R_inner of at most `core`."""
    sites_at = np.bincount(recording.ball(d, core)[1], minlength=core**2 + 1)
    sites_at = np.append(sites_at, [2**31 - 1] * _SPARE).astype(int32)
    scaled = (np.sqrt(np.arange(_TABULATED)) * RADIUS_SCALE + 0.5).astype(np.int64)
    places, (rest, r2) = np.zeros(visits, int32), np.zeros((2, visits))
    history = np.zeros((visits, 2), int32)
    return GridRadii(
        places, rest, r2, history, sites_at, sites_at.copy(), scaled, np.zeros(3, np.int64)
    )


@inlined
def begin(inputs: Inputs, radii: GridRadii, row: np.ndarray) -> None:
    writing.clear_passages(inputs.columns, row)
    for r2 in range(len(radii.sites_at)):
        radii.unvisited_at[uint64(r2)] = radii.sites_at[uint64(r2)]
    radii.now[_OUTER], radii.now[_INNER], radii.now[_PASSED] = 0, 1, 0


@called
def _find_distances(visited: StampGrid, radii: GridRadii, count: int) -> None:
    """Fill `r2`. A place's coordinates are its digits in base `width`, centred on 0."""
    never_inline()
    rest, r2 = radii.rest, radii.r2  # floats, because SIMD lanes cannot divide integers
    for n in range(count):
        rest[uint64(n)], r2[uint64(n)] = float64(radii.places[uint64(n)]) - visited.origin, 0.0
    for axis in range(len(visited.axes) - 1, 0, -1):
        stride, inverse = float64(visited.axes[axis]), 1 / visited.axes[axis]
        for n in range(count):
            x = np.rint(rest[uint64(n)] * inverse)
            rest[uint64(n)] -= x * stride
            r2[uint64(n)] += x * x
    for n in range(count):
        radii.places[uint64(n)] = int32(r2[uint64(n)] + rest[uint64(n)] * rest[uint64(n)])


@called
def _fill_history(radii: GridRadii, count: int) -> None:
    never_inline()
    outer, inner, unvisited = radii.now[_OUTER], radii.now[_INNER], radii.unvisited_at
    history, spare = radii.history, len(unvisited) - _SPARE
    history[0, _OUTER], history[0, _INNER] = outer, inner
    for n in range(count):
        r2 = radii.places[uint64(n)]
        shell = uint64(min(r2, spare + (n & (_SPARE - 1))))
        outer, unvisited[shell] = max(outer, r2), unvisited[shell] - 1
        if not unvisited[shell]:
            while not unvisited[uint64(inner)]:
                inner += 1
        history[uint64(n + 1), _OUTER], history[uint64(n + 1), _INNER] = outer, inner
    radii.now[_OUTER], radii.now[_INNER] = outer, inner


@inlined
def _scaled(radii: GridRadii, r2: int) -> int:
    return radii.scaled[uint64(r2)] if r2 < _TABULATED else recording.radius(r2)


@called
def record(
    inputs: Inputs,
    visited: StampGrid,
    radii: GridRadii,
    visits: Visits,
    row: np.ndarray,
    span: tuple[int, int, int, int, int],
) -> bool:
    """Record the radii over a block, after S. Returns False if R_inner has outgrown the core.

    `span` is the first and the end of its columns, its first t, its time steps, and its first S.
    """
    never_inline()
    (first, end, t, steps, S), columns = span, inputs.columns
    _find_distances(visited, radii, found_in(visits, steps))
    _fill_history(radii, found_in(visits, steps))
    if columns.more_than_S:
        for k in range(first, end):
            sites = row[uint64(k)]
            outer = _scaled(radii, radii.history[uint64(sites - S), _OUTER])
            inner = _scaled(radii, radii.history[uint64(sites - S), _INNER])
            writing.record(columns, row, k, sites, outer, inner, 0)
    passed = radii.now[_PASSED]
    if passed < len(columns.radii) and radii.now[_OUTER] >= columns.radii[uint64(passed)] ** 2:
        for step in range(1, steps + 1):
            r2 = radii.history[uint64(found_in(visits, step)), _OUTER]
            passed = recording.track_outer(inputs, row, t + step, r2, passed).passed
        radii.now[_PASSED] = passed
    return radii.now[_INNER] < len(radii.sites_at) - _SPARE
