"""A quick count of the origin's cluster, several times cheaper than one in a `SiteTable`.

The search marks sites in an array that wraps around, so that two distant sites may share a place.
The second is then passed over. So the count can only be too low, and only for a wide cluster.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers.jit.hints import Word
from walkers.jit.options import called, inlined, never_inline
from walkers.media import rules
from walkers.media.site_functions import Rule
from walkers.media.sites import unpack

# With these strides, sites that share a place are at least 1,448 apart in d = 2, and 134 in d = 3.
_PLACES, _Y_STRIDE, _Z_STRIDE = 2**21, 57_018, 1_476_858
_SAFE_IN_PLANE, _SAFE_IN_SPACE = 722, 65  # radii within which no site or neighbour shares one
MOST_SITES = 2**17  # a larger critical cluster would wrap onto itself
SMALLER, LARGE_ENOUGH, UNDECIDED = range(3)
_BATCH = 64


class Flood(NamedTuple):
    """It stands beside the table, which a call copies whole."""

    marks: np.ndarray  # all 0 between searches
    found: np.ndarray  # the sites, in the order in which they were met
    reached: np.ndarray  # where each direction leads from each site of a batch


def empty(directions: int, most_sites: int = MOST_SITES) -> Flood:
    """Room to count so many sites. A larger size is left undecided."""
    moves = directions * _BATCH
    return Flood(
        np.zeros(_PLACES, np.uint8), np.zeros(most_sites + moves, int64), np.zeros(moves, int64)
    )


@inlined
def _place(site: int) -> Word:
    x, y, z = unpack(site)
    return uint64((x + _Y_STRIDE * y + _Z_STRIDE * z) & (_PLACES - 1))


@called
def compare(flood: Flood, rule: Rule, directions: int, size: int) -> int:
    """How the origin's cluster on Z² or Z³ compares with `size` sites, if this search can tell."""
    never_inline()  # within a kernel, it would slow the walkers' loops by up to half
    if size + len(flood.reached) > len(flood.found):
        return UNDECIDED
    marks, found, reached = flood
    found[0], marks[_place(0)] = 0, 1
    searched, count = 0, 1
    while searched < count < size:
        # Neighbours are found for many sites before any is marked, so that the CPU overlaps them.
        batch = min(_BATCH, count - searched)
        for k in range(directions):
            for i in range(batch):
                reached[uint64(k * batch + i)] = rules.neighbour(
                    rule, found[uint64(searched + i)], k
                )
        searched += batch
        for i in range(directions * batch):
            # No `if`: the CPU could not predict it. A failed move leads back to a marked site.
            site = found[uint64(count)] = reached[uint64(i)]
            count += 1 - marks[_place(site)]
            marks[_place(site)] = 1
    for i in range(count):
        marks[_place(found[uint64(i)])] = 0
    if count >= size:
        return LARGE_ENOUGH
    safe = _SAFE_IN_PLANE if directions == 4 else _SAFE_IN_SPACE
    for i in range(count):
        x, y, z = unpack(found[uint64(i)])
        if x * x + y * y + z * z > safe * safe:
            return UNDECIDED
    return SMALLER
