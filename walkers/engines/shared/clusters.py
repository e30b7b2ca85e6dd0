"""The percolation cluster of a realisation, which is found once for many trials."""

import numpy as np

from walkers.engines.shared import flood, site_table
from walkers.engines.shared.flood import Flood
from walkers.engines.shared.site_table import SiteTable
from walkers.jit.cache import kernel
from walkers.media.medium import Medium
from walkers.rng import streams
from walkers.spec import Cell


@kernel
def _draw(table: SiteTable, marks: Flood, stream: np.ndarray, key: int, least: int) -> None:
    streams.start(stream, 0, key, 0, 0, 0)
    site_table.draw_medium(table, marks, stream, table.rule.key, least)  # type: ignore[attr-defined]


def first_large_key(medium: Medium, cell: Cell, key: int) -> int:
    """The first word of the stream with this key that gives the origin a large enough cluster."""
    parameters, directions = dict(cell.parameters), medium.directions(cell.d)
    least, rule = medium.least_cluster(parameters), medium.rule(cell.d, parameters)
    table = site_table.empty(rule, directions, least + 2 * directions)
    _draw(table, flood.empty(directions), np.zeros(streams.STATE_WORDS, np.uint64), key, least)
    return int(rule.key[0])  # type: ignore[attr-defined]
