"""A regular lattice's old territory as a box with a byte for each site.

There a step adds a number from a table and needs no links, so a leap stays in the first cache and
is twice as fast as one through the graph. A site beyond the box is never old.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from walkers.jit.options import inlined
from walkers.media.lattices import Steps
from walkers.media.medium import coordinates, unpack

_MOST_SITES = 2**23


class Chart(NamedTuple):
    half: int  # of the box. No site on its faces is ever old, so no leap leaves it unnoticed
    strides: tuple[int, ...]
    origin: int
    outside: int  # the place that stands for all other sites
    moves: np.ndarray  # (parity of the time, direction)
    fresh: np.ndarray  # 1 unless the site is old
    nodes: np.ndarray  # of the old sites
    places: np.ndarray  # of the walkers


def chart(rule: Steps, d: int, reach: float, margin: int, N: int) -> Chart:
    """A box around so many bonds of distance, with room for `margin` more steps from any place."""
    half = int(min(reach * math.sqrt(6 / rule.squares / (4 - d)) + 2, _MOST_SITES ** (1 / d) / 2))
    width = 2 * half + 1
    # In the plane the sum of the coordinates is 0, or on the honeycomb 0 or 1.
    planar = (3, 2 * width + 1, 1) if rule.alternating else (1, width, 0)
    strides = (1, width, width**2) if d == 3 else planar
    moves = coordinates(rule.steps) @ strides * [[1], [-1 if rule.alternating else 1]]
    outside, extent = margin * int(abs(moves).max()), half * sum(strides)
    origin = 2 * outside + extent + 1
    size = origin + extent + outside + 1
    fresh, nodes, places = np.ones(size, np.uint8), np.zeros(size, np.uint32), np.zeros(N, np.int32)
    return Chart(half, strides, origin, outside, moves, fresh, nodes, places)


@inlined
def place_of(chart: Chart, site: int) -> int:
    x, y, z = unpack(site)
    if max(abs(x), abs(y), abs(z)) >= chart.half:
        return chart.outside
    return chart.origin + x * chart.strides[0] + y * chart.strides[1] + z * chart.strides[2]


@inlined
def note(chart: Chart, site: int, node: int, fresh: int) -> None:
    place = place_of(chart, site)
    if place != chart.outside:
        chart.fresh[uint64(place)], chart.nodes[uint64(place)] = fresh, node
