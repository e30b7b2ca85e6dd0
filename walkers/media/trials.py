"""The compiled loop over trials and time on any medium: first a crowd, and then single walkers."""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers import row_writing
from walkers.jit.cache import kernel
from walkers.jit.options import inlined
from walkers.media import byte_map as byte_maps
from walkers.media import crowd as crowds
from walkers.media import graph as graphs
from walkers.media import singles
from walkers.media.byte_map import ByteMap
from walkers.media.crowd import Crowd
from walkers.media.graph import FIRST, OLD, VISITED, Graph
from walkers.media.singles import ROUND, Singles
from walkers.rng import streams
from walkers.row import R_OUTER, Columns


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
def _lay_medium(inputs: MediumInputs, graph: Graph) -> None:
    if inputs.least_cluster:
        graphs.draw_medium(graph, inputs.state, inputs.field, inputs.least_cluster)
        return
    if graphs.is_crowded(graph):
        graphs.forget(graph)
    graphs.unvisit(graph)


@inlined
def _read(
    inputs: MediumInputs,
    graph: Graph,
    byte_map: ByteMap | None,
    row: np.ndarray,
    old: RowSoFar,
    end: int,
) -> RowSoFar:
    """Record the times before `end`, from the nodes that were visited since the last reading."""
    t, k, S, R, passed = old
    for step in range(end - t):
        inputs.found[uint64(step)], inputs.farthest[uint64(step)] = 0, 0
    for i in range(S, graph.counters[VISITED]):
        node = int64(graph.visited[uint64(i)])
        graph.first_visits[uint64(i)] = first = graph.links[uint64(node + FIRST)]
        graph.links[uint64(node + FIRST)], step = OLD, first - t
        inputs.found[uint64(step)] += 1
        if byte_map is not None:
            byte_maps.note(byte_map, graph.sites[uint64(node >> graph.shift)], node, byte_maps.OLD)  # type: ignore[arg-type]
        if inputs.columns.more_than_S:
            distance = graphs.distance(graph, node)  # type: ignore[arg-type]
            inputs.farthest[uint64(step)] = max(inputs.farthest[uint64(step)], distance)
    for step in range(end - t):
        S, R = S + inputs.found[uint64(step)], max(R, inputs.farthest[uint64(step)])
        passed = row_writing.pass_radii(inputs.columns, row, passed, R, t + step)
        if t + step == inputs.columns.times[uint64(k)]:
            row[uint64(k)] = S
            row_writing.write(inputs.columns, row, R_OUTER, k, row_writing.scaled_radius(R))
            k += 1
    return RowSoFar(end, k, S, R, passed)


@inlined
def _trial(
    inputs: MediumInputs,
    graph: Graph,
    byte_map: ByteMap | None,
    crowd: Crowd,
    walkers: Singles,
    row: np.ndarray,
) -> None:
    if byte_map is not None:
        for i in range(graph.counters[VISITED]):
            byte_maps.note(
                byte_map,
                graph.sites[uint64(graph.visited[uint64(i)] >> graph.shift)],
                0,
                byte_maps.FRESH,
            )
        byte_map.ahead[0] = byte_map.ahead[1] = 0
    _lay_medium(inputs, graph)
    row_writing.clear_passages(inputs.columns, row)
    crowds.gather_at_origin(crowd, graph, inputs.N)
    t, last, so_far = 0, inputs.columns.times[-1], RowSoFar(0, 0, 0, 0.0, 0)
    while not graphs.is_full(graph):
        so_far = _read(inputs, graph, byte_map, row, so_far, t + 1)
        if t == last:
            return
        if crowd.size[0] >= inputs.handover:
            crowds.disperse(crowd, walkers.nodes)
            crowd.size[0], walkers.cursor[0] = 0, len(walkers.dealt)
            if byte_map is not None:
                for i in range(len(walkers.nodes)):
                    singles.map_place(graph, byte_map, walkers, i)
        if crowd.size[0]:
            crowds.step(crowd, graph, t)
            t += 1
        else:
            singles.advance(inputs.state, graph, byte_map, walkers, t, min(ROUND, last - t))
            t = min(t + ROUND, last)


@kernel
def run_trials(
    inputs: MediumInputs,
    graph: Graph,
    byte_map: ByteMap | None,
    crowd: Crowd,
    walkers: Singles,
    first: int,
    out: np.ndarray,
) -> int:
    """Fill one row of `out` per trial, until the graph is full. Returns the rows that are done."""
    for i in range(len(out)):
        streams.start(inputs.state, inputs.seed, inputs.key, inputs.d, inputs.N, first + i)
        _trial(inputs, graph, byte_map, crowd, walkers, out[i])
        if graphs.is_full(graph):
            return i
    return len(out)
