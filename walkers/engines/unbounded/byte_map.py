"""A regular lattice's territory as a box with a byte for each site.

In the box a step adds a number from a table and needs no links, so a leap stays in the first cache
and is twice as fast as one through the table. A site is OLD if it was visited before this round.
It is DEEP if all sites within half a round of it are old too. Sites beyond the box are never old.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from walkers import frozen
from walkers.engines.shared import site_table
from walkers.engines.shared.site_table import SiteTable
from walkers.jit.options import called, inlined, never_inline
from walkers.media.lattices import Steps
from walkers.media.sites import coordinates, unpack

OLD, FRESH, DEEP = 0, 1, 2
HALF_ROUND = frozen.UNBOUNDED_ROUND // 2
_MOST_SITES = 2**23


class ByteMap(NamedTuple):
    half: int  # half the box's width. Its faces are never old, so no leap leaves it unnoticed
    strides: tuple[int, ...]
    origin: int
    outside: int  # the place that stands for all other sites
    moves: np.ndarray  # (parity of the time, direction)
    leaps: np.ndarray  # the same for HALF_ROUND directions, as the digits of one number
    kinds: np.ndarray  # FRESH, OLD or DEEP
    nodes: np.ndarray  # the table's node for each old site
    places: np.ndarray  # of the walkers
    ahead: np.ndarray  # in the order of distance: the first site that is not old, and not deep


def byte_map(rule: Steps, d: int, reach: float, margin: int, N: int) -> ByteMap:
    """A box that holds the distance `reach`, with room for `margin` more steps from any place."""
    half = int(min(reach * math.sqrt(6 / rule.squares / (4 - d)) + 2, _MOST_SITES ** (1 / d) / 2))
    width = 2 * half + 1
    # In the plane the sum of the coordinates is 0, or on the honeycomb 0 or 1.
    planar = (3, 2 * width + 1, 1) if rule.alternating else (1, width, 0)
    strides = (1, width, width**2) if d == 3 else planar
    moves = coordinates(rule.steps) @ strides * [[1], [-1 if rule.alternating else 1]]
    outside, extent = margin * int(abs(moves).max()), half * sum(strides)
    origin = 2 * outside + extent + 1
    size = origin + extent + outside + 1
    digits = np.indices((rule.directions,) * HALF_ROUND).reshape(HALF_ROUND, -1)
    leaps = np.array(
        [sum(moves[(t + i) & 1, k] for i, k in enumerate(digits)) for t in (0, 1)], np.int32
    )
    return ByteMap(
        half=half,
        strides=strides,
        origin=origin,
        outside=outside,
        moves=moves,
        leaps=leaps,
        kinds=np.full(size, FRESH, np.uint8),
        nodes=np.zeros(size, np.uint32),
        places=np.zeros(N, np.int32),
        ahead=np.zeros(2, np.int64),
    )


@inlined
def place_of(byte_map: ByteMap, site: int) -> int:
    x, y, z = unpack(site)
    if max(abs(x), abs(y), abs(z)) >= byte_map.half:
        return byte_map.outside
    return (
        byte_map.origin
        + x * byte_map.strides[0]
        + y * byte_map.strides[1]
        + z * byte_map.strides[2]
    )


@inlined
def note(byte_map: ByteMap, site: int, node: int, kind: int) -> None:
    place = place_of(byte_map, site)
    if place != byte_map.outside:
        byte_map.kinds[uint64(place)], byte_map.nodes[uint64(place)] = kind, node


@inlined
def _nth_nearest(byte_map: ByteMap, table: SiteTable, n: int) -> tuple[int, int]:
    """The place and the chemical distance of the site that is n-th nearest to the origin."""
    number = site_table.nth_nearest(table, n) >> table.shift
    return place_of(byte_map, table.sites[uint64(number)]), table.hops[uint64(number)] - 1


@called
def deepen(byte_map: ByteMap, table: SiteTable) -> int:
    """Mark the sites that have become DEEP. Returns the chemical distance within which they lie."""
    never_inline()
    fresh, shallow = byte_map.ahead[0], byte_map.ahead[1]
    while True:
        place, radius = _nth_nearest(byte_map, table, fresh)
        if byte_map.kinds[uint64(place)] == FRESH or site_table.is_full(table):
            break
        fresh += 1
    while True:
        place, distance = _nth_nearest(byte_map, table, shallow)
        if distance + HALF_ROUND >= radius:
            break
        byte_map.kinds[uint64(place)], shallow = DEEP, shallow + 1
    byte_map.ahead[0], byte_map.ahead[1] = fresh, shallow
    return distance
