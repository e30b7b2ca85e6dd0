"""When a crowd on a medium disperses, how much room a trial needs, and how long it takes."""

import math

from walkers.media.lattices import Lattice
from walkers.media.medium import Medium
from walkers.model import Cell
from walkers.observables import Readings

NEVER = 2**62
MAX_SINGLES = 2**26  # more walkers than this stay a crowd, which needs no memory per walker
# Up to so many walkers, marking every step on a grid is faster than leaping.
_FEW = {"triangular": 1200, "honeycomb": 300, "bcc": 2**18, "fcc": 2**18}
_MOST_GRID = 2**26  # sites
_CROWDING = 6  # a crowd pays while it has more walkers than this for each node and direction


def handover(directions: int, N: int) -> int:
    """The number of occupied nodes at which a crowd disperses.

    It decides how random bits are spent, and is frozen.
    """
    return N // (_CROWDING * directions) if N <= MAX_SINGLES else NEVER


def grid_for_few(medium: Medium, cell: Cell, readings: Readings) -> int:
    """The half width of the grid for the engine in `few`, or 0 if that engine does not apply."""
    if not isinstance(medium, Lattice) or _FEW[medium.name] < cell.N or readings.more_than_S:
        return 0
    t, variance = readings.t[-1], (medium.grid_steps()[0] ** 2).mean()
    half_width = 1 + min(t, math.ceil(math.sqrt(2 * variance * t * math.log(1e5 * cell.N))))
    return half_width if (2 * half_width + 1) ** cell.d <= _MOST_GRID else 0


def sites(medium: Medium, cell: Cell, t: float) -> float:
    return medium.sites(cell.d, cell.N, math.ceil(t), dict(cell.parameters))


def ball(medium: Medium, cell: Cell, readings: Readings) -> float:
    """The sites that are searched to find distances."""
    if not readings.needs_distances:
        return 0
    return medium.ball(cell.d, cell.N, readings.t[-1], dict(cell.parameters))


def nodes(medium: Medium, cell: Cell, readings: Readings) -> int:
    """Room in the graph that a trial seldom outgrows."""
    met = max(sites(medium, cell, readings.t[-1]), 2 * ball(medium, cell, readings))
    return int(2**15 + 2 * met + medium.least_cluster(dict(cell.parameters)))


def search_seconds(medium: Medium, cell: Cell, readings: Readings) -> float:
    """The cost of drawing a random medium, and of finding distances on it."""
    searched = max(medium.searched(cell.d, dict(cell.parameters)), ball(medium, cell, readings))
    return 24e-9 * medium.directions(cell.d) * searched


def seconds(medium: Medium, cell: Cell, readings: Readings) -> float:
    if grid_for_few(medium, cell, readings):
        return 1e-9 * (200 + readings.t[-1] * (1 + 0.7 * cell.d * cell.N))
    t, directions = readings.t[-1], medium.directions(cell.d)
    visited = sites(medium, cell, t)
    # A crowd's step costs about 5 ns for each direction of each site, and a walker's about 1.5 ns.
    step = min(1.5 * cell.N, 5 * directions * visited)
    walking = 1e-9 * (1000 + t * (12 + step) + 80 * visited)
    return walking + search_seconds(medium, cell, readings)


def node_bytes(directions: int) -> float:
    """The bytes of a node. About half of most arrays is never touched, and so takes no memory."""
    return 0.6 * (4 << directions.bit_length()) + 44


def memory(medium: Medium, cell: Cell, readings: Readings) -> float:
    if half_width := grid_for_few(medium, cell, readings):
        return 2 * (2 * half_width + 1) ** cell.d + 120 * cell.N
    byte_map = min(4e7, 100 * sites(medium, cell, readings.t[-1]))
    singles = 8 * cell.N * (cell.N <= MAX_SINGLES)
    return (
        nodes(medium, cell, readings) * node_bytes(medium.directions(cell.d)) + byte_map + singles
    )
