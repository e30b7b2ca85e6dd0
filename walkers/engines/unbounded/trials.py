"""The compiled loop over trials and time on any medium: first a crowd, and then single walkers."""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers.engines.shared import site_table
from walkers.engines.shared.flood import Flood
from walkers.engines.shared.site_table import FIRST, OLD, VISITED, SiteTable
from walkers.engines.unbounded import byte_map as byte_maps
from walkers.engines.unbounded import crowd as crowds
from walkers.engines.unbounded import singles
from walkers.engines.unbounded.byte_map import ByteMap
from walkers.engines.unbounded.crowd import UnboundedCrowd
from walkers.engines.unbounded.singles import ROUND, UnboundedSingles
from walkers.jit.cache import kernel
from walkers.jit.options import inlined
from walkers.rng import streams
from walkers.rows import writing
from walkers.rows.layout import Columns


class MediumInputs(NamedTuple):
    seed: int
    key: int
    d: int
    N: int
    state: np.ndarray  # of the random stream
    columns: Columns
    handover: int  # the crowd disperses once it occupies so many nodes
    least_cluster: int
    field: np.ndarray  # where the key of a random medium goes
    flood: Flood | None  # for drawing a random medium
    found: np.ndarray  # for each step of a round, the new sites
    farthest: np.ndarray  # for each step of a round, the largest distance of a new site


class RowSoFar(NamedTuple):
    """How much of a trial has been recorded."""

    t: int  # the next time
    k: int  # times recorded
    S: int
    R: float
    passed: int  # the number of passage radii that were reached


@inlined
def _lay_medium(inputs: MediumInputs, table: SiteTable) -> None:
    if inputs.least_cluster:
        site_table.draw_medium(
            table, inputs.flood, inputs.state, inputs.field, inputs.least_cluster
        )
        return
    if site_table.is_crowded(table):
        site_table.forget(table)
    site_table.unvisit(table)


@inlined
def _read(
    inputs: MediumInputs,
    table: SiteTable,
    byte_map: ByteMap | None,
    row: np.ndarray,
    old: RowSoFar,
    end: int,
) -> RowSoFar:
    """Record the times before `end`, from the nodes that were visited since the last reading."""
    t, k, S, R, passed = old
    for step in range(end - t):
        inputs.found[uint64(step)], inputs.farthest[uint64(step)] = 0, 0
    for i in range(S, table.counters[VISITED]):
        node = int64(table.visited[uint64(i)])
        table.first_visits[uint64(i)] = first = table.links[uint64(node + FIRST)]
        table.links[uint64(node + FIRST)], step = OLD, first - t
        inputs.found[uint64(step)] += 1
        if byte_map is not None:
            byte_maps.note(byte_map, table.sites[uint64(node >> table.shift)], node, byte_maps.OLD)  # type: ignore[arg-type]
        if inputs.columns.needs_distances:
            distance = site_table.distance(table, node)  # type: ignore[arg-type]
            inputs.farthest[uint64(step)] = max(inputs.farthest[uint64(step)], distance)
    for step in range(end - t):
        S, R = S + inputs.found[uint64(step)], max(R, inputs.farthest[uint64(step)])
        passed = writing.pass_radii(inputs.columns, row, passed, R, t + step)
        if t + step == inputs.columns.times[uint64(k)]:
            writing.record(inputs.columns, row, k, S, writing.scaled_radius(R), 0, 0)
            k += 1
    return RowSoFar(end, k, S, R, passed)


@inlined
def _trial(
    inputs: MediumInputs,
    table: SiteTable,
    byte_map: ByteMap | None,
    crowd: UnboundedCrowd,
    walkers: UnboundedSingles,
    row: np.ndarray,
) -> None:
    if byte_map is not None:
        for i in range(table.counters[VISITED]):
            byte_maps.note(
                byte_map,
                table.sites[uint64(table.visited[uint64(i)] >> table.shift)],
                0,
                byte_maps.FRESH,
            )
        byte_map.ahead[0] = byte_map.ahead[1] = 0
    _lay_medium(inputs, table)
    writing.clear_passages(inputs.columns, row)
    crowds.gather_at_origin(crowd, table, inputs.N)
    t, last, so_far = 0, inputs.columns.times[-1], RowSoFar(0, 0, 0, 0.0, 0)
    while not site_table.is_full(table):
        so_far = _read(inputs, table, byte_map, row, so_far, t + 1)
        if t == last:
            return
        if crowd.size[0] >= inputs.handover:
            crowds.disperse(crowd, walkers.nodes)
            crowd.size[0], walkers.cursor[0] = 0, len(walkers.dealt)
            if byte_map is not None:
                for i in range(len(walkers.nodes)):
                    singles.map_place(table, byte_map, walkers, i)
        if crowd.size[0]:
            crowds.step(crowd, table, t)
            t += 1
        else:
            singles.advance(inputs.state, table, byte_map, walkers, t, min(ROUND, last - t))
            t = min(t + ROUND, last)


@kernel
def run_trials(
    inputs: MediumInputs,
    table: SiteTable,
    byte_map: ByteMap | None,
    crowd: UnboundedCrowd,
    walkers: UnboundedSingles,
    first: int,
    out: np.ndarray,
) -> int:
    """Fill one row of `out` per trial, until the table is full. Returns the rows that are done."""
    for i in range(len(out)):
        streams.start(inputs.state, inputs.seed, inputs.key, inputs.d, inputs.N, first + i)
        _trial(inputs, table, byte_map, crowd, walkers, out[i])
        if site_table.is_full(table):
            return i
    return len(out)
