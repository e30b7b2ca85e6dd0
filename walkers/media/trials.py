"""The compiled loop over trials and time on any medium: first a crowd, and then single walkers."""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers.jit.cache import kernel
from walkers.jit.lanes import first_lane
from walkers.jit.options import inlined
from walkers.media import chart as charts
from walkers.media import crowd as crowds
from walkers.media import graph as graphs
from walkers.media import singles
from walkers.media.chart import Chart
from walkers.media.crowd import Crowd
from walkers.media.graph import FIRST, OLD, VISITED, Graph
from walkers.media.singles import ROUND, Singles
from walkers.observables import NOT_ARRIVED, RADIUS_SCALE
from walkers.rng import streams


class Request(NamedTuple):
    """A row holds S, perhaps R_outer, the passage times, and for each of those a flag."""

    seed: int
    key: int
    d: int
    N: int
    state: np.ndarray  # of the random stream
    times: np.ndarray  # ascending
    outer: bool
    radii: np.ndarray  # ascending
    handover: int  # the crowd disperses once it occupies so many nodes
    least_cluster: int
    field: np.ndarray  # where the key of a random medium goes
    found: np.ndarray  # for each step of a round, the new sites
    farthest: np.ndarray  # and the largest distance among them


class Reading(NamedTuple):
    """How much of a trial has been read."""

    t: int  # the next time
    k: int  # times recorded
    S: int
    R: float
    passed: int  # radii


@inlined
def _lay_medium(ask: Request, graph: Graph) -> None:
    if not ask.least_cluster:
        if graphs.is_crowded(graph):
            graphs.forget(graph)
        graphs.unvisit(graph)
        return
    while True:
        words, generators = streams.draw(streams.resume(ask.state))
        streams.suspend(ask.state, generators)
        ask.field[0] = first_lane(words)
        graphs.forget(graph)
        if graphs.reaches(graph, ask.least_cluster) or graphs.is_full(graph):
            return


@inlined
def _read(
    ask: Request, graph: Graph, chart: Chart | None, row: np.ndarray, old: Reading, end: int
) -> Reading:
    """Record the times before `end`, from the nodes that were visited since the last reading."""
    t, k, S, R, passed = old
    for step in range(end - t):
        ask.found[uint64(step)], ask.farthest[uint64(step)] = 0, 0
    for i in range(S, graph.counters[VISITED]):
        node = int64(graph.visited[uint64(i)])
        graph.first_visits[uint64(i)] = first = graph.links[uint64(node + FIRST)]
        graph.links[uint64(node + FIRST)], step = OLD, first - t
        ask.found[uint64(step)] += 1
        if chart is not None:
            charts.note(chart, graph.sites[uint64(node >> graph.shift)], node, 0)  # type: ignore[arg-type]
        if len(row) > len(ask.times):
            distance = graphs.distance(graph, node)  # type: ignore[arg-type]
            ask.farthest[uint64(step)] = max(ask.farthest[uint64(step)], distance)
    for step in range(end - t):
        S, R = S + ask.found[uint64(step)], max(R, ask.farthest[uint64(step)])
        while passed < len(ask.radii) and ask.radii[uint64(passed)] <= R:
            row[uint64(len(row) - 2 * len(ask.radii) + passed)] = t + step
            row[uint64(len(row) - len(ask.radii) + passed)] = 0
            passed += 1
        if t + step == ask.times[uint64(k)]:
            row[uint64(k)] = S
            if ask.outer:
                row[uint64(len(ask.times) + k)] = int(R * RADIUS_SCALE + 0.5)
            k += 1
    return Reading(end, k, S, R, passed)


@inlined
def _trial(
    ask: Request, graph: Graph, chart: Chart | None, crowd: Crowd, walkers: Singles, row: np.ndarray
) -> None:
    if chart is not None:
        for i in range(graph.counters[VISITED]):
            charts.note(chart, graph.sites[uint64(graph.visited[uint64(i)] >> graph.shift)], 0, 1)
    _lay_medium(ask, graph)
    for i in range(len(row) - len(ask.radii), len(row)):
        row[uint64(i - len(ask.radii))], row[uint64(i)] = NOT_ARRIVED, 1
    crowds.gather_at_origin(crowd, graph, ask.N)
    t, last, reading = 0, ask.times[len(ask.times) - 1], Reading(0, 0, 0, 0.0, 0)
    while not graphs.is_full(graph):
        reading = _read(ask, graph, chart, row, reading, t + 1)
        if t == last:
            return
        if crowd.size[0] >= ask.handover:
            crowds.disperse(crowd, walkers.nodes)
            crowd.size[0], walkers.cursor[0] = 0, len(walkers.dealt)
            if chart is not None:
                for i in range(len(walkers.nodes)):
                    singles.chart_place(graph, chart, walkers, i)
        if crowd.size[0]:
            crowds.step(crowd, graph, t)
            t += 1
        else:
            singles.advance(ask.state, graph, chart, walkers, t, min(ROUND, last - t))
            t = min(t + ROUND, last)


@kernel
def run_trials(
    ask: Request,
    graph: Graph,
    chart: Chart | None,
    crowd: Crowd,
    walkers: Singles,
    first: int,
    out: np.ndarray,
) -> int:
    """Fill one row of `out` per trial, until the graph is full. Returns the rows that are done."""
    for i in range(len(out)):
        streams.start(ask.state, ask.seed, ask.key, ask.d, ask.N, first + i)
        _trial(ask, graph, chart, crowd, walkers, out[i])
        if graphs.is_full(graph):
            return i
    return len(out)
