"""One trial on a medium in full, with the medium around it."""

import numpy as np

from walkers.engines.shared.site_table import VISITED
from walkers.engines.unbounded.workspace import UnboundedWorkspace
from walkers.media import pictures
from walkers.media.medium import Medium
from walkers.model import Cell
from walkers.rows.quantities import RADIUS_SCALE, Readings
from walkers.traces import Progress, Trace
from walkers.waiting import interruptibly


def trace(medium: Medium, cell: Cell, t: int, seed: int, trial: int, progress: Progress) -> Trace:
    times = np.unique(np.linspace(0, t, 200).round()).astype(int)
    space = UnboundedWorkspace(medium, cell, Readings(tuple(times), ("S", "R_outer")), seed)
    row = np.zeros((1, space.row.width), np.int64)
    interruptibly(
        lambda: space.run(trial, 1, row),
        lambda: progress((space.row.part(row, "S") > 0).mean()),
    )
    table, crowd = space.table, space.crowd
    order = np.argsort(table.first_visits[: table.counters[VISITED]], kind="stable")
    nodes = table.visited[order]
    occupied, walkers = crowd.nodes[: crowd.size[0]], crowd.counts[: crowd.size[0]]
    if not crowd.size[0]:
        occupied, walkers = np.unique(space.walker_nodes(), return_counts=True)
    visited, occupied = (table.sites[each >> table.shift] for each in (nodes, occupied))
    first_visit = table.first_visits[order].astype(np.int64)
    R_outer = space.row.part(row[0], "R_outer")[-1] / RADIUS_SCALE
    packed = Trace(visited, first_visit, occupied, walkers, R_outer)
    return pictures.in_space(packed, medium, table.rule, cell.d)
