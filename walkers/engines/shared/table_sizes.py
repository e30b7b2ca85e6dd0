"""The memory that a `SiteTable` takes. Nothing here loads Numba."""

import math

from walkers.media.medium import Medium
from walkers.rows.quantities import Readings
from walkers.spec import Cell


def sites(medium: Medium, cell: Cell, t: float) -> float:
    """The plain walk's S, roughly."""
    return medium.sites(cell.d, cell.N, math.ceil(t), dict(cell.parameters))


def _ball(medium: Medium, cell: Cell, readings: Readings) -> float:
    """The sites that are searched to find distances."""
    if not readings.needs_distances:
        return 0
    return medium.ball(cell.d, cell.N, readings.t[-1], dict(cell.parameters))


def nodes(medium: Medium, cell: Cell, readings: Readings) -> int:
    """Room in the table that a trial seldom outgrows."""
    met = max(sites(medium, cell, readings.t[-1]), 2 * _ball(medium, cell, readings))
    return int(2**15 + 2 * met + medium.least_cluster(dict(cell.parameters)))


def node_bytes(directions: int) -> float:
    """The bytes of a node. About half of most arrays is never touched, and so takes no memory."""
    return 0.6 * (4 << directions.bit_length()) + 44
