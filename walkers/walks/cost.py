"""Roughly what a walk's trial costs, if it spreads as the plain walk does.

`each` is the bytes that it takes for each walker: 0 if it keeps a count at each site in place of
walkers, and None until that is measured.
"""

import math
from dataclasses import replace

from walkers.engines.finite.sizing import duration
from walkers.engines.shared import table_sizes
from walkers.media.medium import FiniteMedium, Medium
from walkers.model import Cell
from walkers.rows.quantities import Readings
from walkers.walks.reading.code import Code

LIKELY_STOP = 10**4  # the time that is planned for, where a walk may stop before its last
_WINDOW_BYTES = 3e6
FEW_WALKERS = 2**16  # up to so many, a walk is taken to follow each. For more, that is measured


def _likely(code: Code, readings: Readings) -> Readings:
    """For a walk that stops, t is only a limit, and its tables grow as they are needed."""
    if code.may_stop and readings.t[-1] > LIKELY_STOP:
        return replace(readings, t=(LIKELY_STOP,))
    return readings


def step_seconds(medium: Medium, cell: Cell) -> float:
    """One time step of all walkers."""
    return 1e-9 * (10 + (6 if medium.has_rows and not medium.is_finite else 15) * cell.N)


def walking_seconds(
    code: Code, medium: Medium, cell: Cell, readings: Readings, each: float | None = None
) -> float:
    readings = _likely(code, readings)
    t = readings.t[-1] + 1.0
    if readings.has_first_times and isinstance(medium, FiniteMedium):
        t = max(t, duration(medium, cell, readings))
    step = step_seconds(medium, cell)
    if each == 0:  # a binomial for each direction at each site
        step = min(step, 60e-9 * max(4, 2 * cell.d) * table_sizes.sites(medium, cell, t / 2))
    return 500e-9 + t * step


def seconds(
    code: Code, medium: Medium, cell: Cell, readings: Readings, each: float | None
) -> float:
    searching = table_sizes.search_seconds(medium, cell, _likely(code, readings))
    return walking_seconds(code, medium, cell, readings, each) + searching


def memory(code: Code, medium: Medium, cell: Cell, readings: Readings, each: float | None) -> float:
    d, readings = cell.d, _likely(code, readings)
    size = medium.size(d, dict(cell.parameters))
    sites = size or table_sizes.sites(medium, cell, readings.t[-1])
    own = each * cell.N if each else 16 * (d + 2) * min(cell.N, max(sites, FEW_WALKERS))
    if size:
        per_site = 10 if code.keeps_numbers else 1
        return _WINDOW_BYTES + own + per_site * size + medium.own_bytes(with_chances=True)
    tiles = 32 * (d + 1) * sites / math.sqrt(2) ** (7 - d)
    total = _WINDOW_BYTES + own + tiles
    if code.keeps_numbers:
        total += 24 * (d + 2) * sites
    if medium.is_random:
        total += table_sizes.nodes(medium, cell, readings) * table_sizes.node_bytes(2 * d)
    return total
