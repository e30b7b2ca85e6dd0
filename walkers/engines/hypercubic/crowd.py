"""The engine that keeps a count per site, so that its cost follows the occupied sites and not N.

The counts fill a box of odd width, where a site's parity is that of its index. At any time all
walkers share one parity, so a step reads one half of the array and writes the other. Sites are
taken in lexicographic order and an empty one spends no bits: the box's size changes no trial.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from walkers.engines.hypercubic import recording
from walkers.engines.hypercubic.visited.forms import Visited, visit
from walkers.jit.options import called, inlined, never_inline, pasted
from walkers.rng import binomial


class HypercubicCrowd(NamedTuple):
    coins: binomial.Coins
    counts: np.ndarray
    strides: np.ndarray
    # The box is handled row by row. A row is a line along the first axis, described by its site
    # with x = 0.
    rows: np.ndarray  # coordinates (d, row); the first is scratch space
    centres: np.ndarray  # index in `counts`
    r2: np.ndarray
    hops: np.ndarray  # steps from the origin


def crowd(state: np.ndarray, d: int, half_width: int) -> HypercubicCrowd:
    width = 2 * half_width + 1
    across, r2 = recording.ball(d - 1, half_width)
    strides = width ** np.arange(d)
    centres = width**d // 2 + strides[1:] @ across
    rows = np.vstack([np.zeros(len(r2), np.int32), across])
    hops = np.abs(across).sum(axis=0, dtype=np.int64)
    counts = np.zeros(width**d, np.int64)
    return HypercubicCrowd(binomial.coins(state), counts, strides, rows, centres, r2, hops)


@inlined
def gather_at_origin(crowd: HypercubicCrowd, N: int) -> None:
    for i in range(len(crowd.counts)):
        crowd.counts[uint64(i)] = 0
    crowd.counts[len(crowd.counts) >> 1] = N
    binomial.discard(crowd.coins)


@inlined
def _extent(crowd: HypercubicCrowd, row: int, r2: int, hops: int) -> int:
    """The largest x of a row within both bounds, with the parity of `hops`. Negative if none."""
    if crowd.r2[uint64(row)] > r2:
        return -1
    left = hops - crowd.hops[uint64(row)]
    x = min(int(math.sqrt(r2 - crowd.r2[uint64(row)])), left)
    return x - ((x ^ left) & 1)


@inlined
def _beyond(r2: int, distance: float) -> int:
    """An upper bound on r² after a move of this length from a site at `r2`."""
    return int((math.sqrt(r2) + distance) ** 2 + 1e-3)


@called
def _leave_plane(crowd: HypercubicCrowd, axes: tuple[int, ...], t: int, outer: int) -> None:
    """Move the walkers that step along the third axis or a later one."""
    never_inline()
    counts, mark = crowd.counts, binomial.bookmark(crowd.coins, 2)
    for row in range(len(crowd.centres)):
        x, centre = _extent(crowd, row, outer, t), crowd.centres[uint64(row)]
        for i in range(centre - x, centre + x + 1, 2):
            for axis in range(len(axes) - 1, 1, -1):
                if counts[uint64(i)] == 0:
                    break
                stride = crowd.strides[axis]
                along = binomial.binomial(crowd.coins, counts[uint64(i)], axis + 1)
                up, mark = binomial.binomial_from(crowd.coins, along, 2, mark)
                counts[uint64(i)] -= along
                counts[uint64(i + stride)] += up
                counts[uint64(i - stride)] += along - up
    crowd.coins.cursor[2] = mark[0]


@called
def halve(crowd: HypercubicCrowd, t: int, outer: int, heads: int, tails: int) -> None:
    """Move each walker by one of two offsets, which must not lead to a site still to be read."""
    never_inline()
    counts, mark = crowd.counts, binomial.bookmark(crowd.coins, 2)
    for row in range(len(crowd.centres)):
        x, centre = _extent(crowd, row, outer, t), crowd.centres[uint64(row)]
        for i in range(centre - x, centre + x + 1, 2):
            n = counts[uint64(i)]
            k, mark = binomial.binomial_from(crowd.coins, n, 2, mark)
            counts[uint64(i)] = 0
            counts[uint64(i + heads)] += k
            counts[uint64(i + tails)] += n - k
    crowd.coins.cursor[2] = mark[0]


@inlined
def _scatter(crowd: HypercubicCrowd, axes: tuple[int, ...], t: int, outer: int) -> None:
    """Move all walkers from time t, when none is beyond r² = `outer`."""
    right = crowd.strides[0]
    if len(axes) == 1:
        halve(crowd, t, outer, right, -right)
        return
    if len(axes) > 2:
        _leave_plane(crowd, axes, t, outer)
    # In the plane of the first two axes a step is two fair choices: (-1, -1) or (0, 0), and then
    # (1, 0) or (0, 1). Pooling the counts in between saves one of three binomials per site.
    halve(crowd, t, outer, -right - crowd.strides[1], 0)
    halve(crowd, t + 2, _beyond(outer, math.sqrt(2)), right, crowd.strides[1])


@pasted
def step(
    crowd: HypercubicCrowd, visited: Visited, t: int, core: int, outer: int
) -> tuple[int, int]:
    """Step from time t, where sites with r² < `core` are visited and none beyond `outer` is.

    Returns the number of new sites, and the largest r² of any walker outside the core.
    """
    _scatter(crowd, visited.axes, t, outer)
    found, farthest, bound = 0, 0, _beyond(outer, 1.0)
    for row in range(len(crowd.centres)):
        x = _extent(crowd, row, bound, t + 1)
        while x >= 0 and x * x + crowd.r2[uint64(row)] >= core:
            for signed in (x, -x):
                if crowd.counts[uint64(crowd.centres[uint64(row)] + signed)]:
                    crowd.rows[0, uint64(row)] = signed
                    found += visit(visited, crowd.rows, row)
                    farthest = max(farthest, x * x + crowd.r2[uint64(row)])
            x -= 2
    return found, farthest


@called
def disperse(crowd: HypercubicCrowd, sites: np.ndarray, t: int, outer: int) -> None:
    """List the walkers one by one in the columns of `sites`."""
    never_inline()
    first = 0
    for row in range(len(crowd.centres)):
        extent = _extent(crowd, row, outer, t)
        for x in range(-extent, extent + 1, 2):
            n = crowd.counts[crowd.centres[row] + x]
            crowd.rows[0, row] = x
            for axis in range(len(sites)):
                coordinate = crowd.rows[axis, row]
                for i in range(first, first + n):
                    sites[uint64(axis), uint64(i)] = coordinate
            first += n
