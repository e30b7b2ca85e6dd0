"""Which engine a cell gets, how much room a trial needs, and how long it takes."""

import math

from walkers import frozen
from walkers.engines.shared import table_sizes
from walkers.media.lattices import Lattice
from walkers.media.medium import Medium
from walkers.model import Cell
from walkers.rows.quantities import Readings

# Up to so many walkers, marking every step on a grid is faster than leaping. By the number of
# directions: the honeycomb, triangular, bcc and fcc lattices.
_FEW = {3: 300, 6: 1200, 8: 2**18, 12: 2**18}
_MOST_GRID = 2**26  # sites


def grid_for_few(medium: Medium, cell: Cell, readings: Readings) -> int:
    """The half width of the grid for the engine in `few`, or 0 if that engine does not apply."""
    if not isinstance(medium, Lattice) or readings.more_than_S:
        return 0
    if _FEW.get(medium.directions(cell.d), 0) < cell.N:
        return 0
    t, variance = readings.t[-1], (medium.grid_steps()[0] ** 2).mean()
    half_width = 1 + min(t, math.ceil(math.sqrt(2 * variance * t * math.log(1e5 * cell.N))))
    return half_width if (2 * half_width + 1) ** cell.d <= _MOST_GRID else 0


def seconds(medium: Medium, cell: Cell, readings: Readings) -> float:
    t = readings.t[-1]
    if grid_for_few(medium, cell, readings):
        return 1e-9 * (200 + t * (1 + 0.7 * cell.d * cell.N))
    visited = table_sizes.sites(medium, cell, t)
    # A crowd's step costs about 5 ns for each direction of each site, and a walker's about 1.5 ns.
    step = min(1.5 * cell.N, 5 * medium.directions(cell.d) * visited)
    walking = 1e-9 * (1000 + t * (12 + step) + 80 * visited)
    return walking + table_sizes.search_seconds(medium, cell, readings)


def memory(medium: Medium, cell: Cell, readings: Readings) -> float:
    if half_width := grid_for_few(medium, cell, readings):
        return 2 * (2 * half_width + 1) ** cell.d + 120 * cell.N
    nodes = table_sizes.nodes(medium, cell, readings)
    table = nodes * table_sizes.node_bytes(medium.directions(cell.d))
    byte_map = min(4e7, 100 * table_sizes.sites(medium, cell, readings.t[-1]))
    singles = 8 * cell.N if cell.N <= frozen.MOST_UNBOUNDED_SINGLES else 0
    return table + byte_map + singles
