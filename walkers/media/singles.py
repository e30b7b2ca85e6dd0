"""The engine that follows each walker through the graph.

All walkers leap through a round of steps, with a few look-ups a step and no branch. Only the rim,
those who touched a site that was not visited before the round, go over it again and mark sites.

Directions are the leading digits of 16-bit words, as on the hypercubic lattice. They form one
stream, of which each walker in turn takes a round's worth.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint8, uint32, uint64

from walkers.hypercubic import directions
from walkers.hypercubic.directions import GROUP
from walkers.jit.arrays import aligned
from walkers.jit.lanes import high_half, store
from walkers.jit.options import called, inlined, never_inline
from walkers.media import chart as charts
from walkers.media import graph as graphs
from walkers.media.chart import Chart
from walkers.media.graph import FIRST, LINKS, NEVER, OLD, UNKNOWN, VISITED, Graph
from walkers.rng import streams

ROUND = 8

# Digits that a word gives, by the number of directions: as many as seldom need a second draw.
_DIGITS = {2: 16, 3: 5, 4: 8, 6: 3, 8: 5, 12: 2}
_MOST_DEALT = 4096
FEW = 32  # so few walkers are mostly rim


class Singles(NamedTuple):
    nodes: np.ndarray
    digits: tuple[int, ...]  # one entry for each
    dealt: np.ndarray
    cursor: np.ndarray  # in `dealt`
    rim: np.ndarray


def singles(directions: int, N: int, t: int) -> Singles:
    digits = _DIGITS[directions]
    draws = 1 + min(_MOST_DEALT, N * t) // (GROUP * digits)
    dealt = aligned(draws, GROUP * digits, np.uint16).ravel()
    rim = np.zeros(len(dealt) // ROUND, int64)
    return Singles(np.zeros(N, uint32), (0,) * digits, dealt, np.zeros(1, int64), rim)


@called
def _deal(state: np.ndarray, graph: Graph, walkers: Singles) -> None:
    never_inline()
    base, generators, outcomes = len(graph.directions), streams.resume(state), 1
    for _ in range(len(walkers.digits)):
        outcomes *= base
    for first in range(0, len(walkers.dealt), GROUP * len(walkers.digits)):
        words, generators = directions.draw(generators, outcomes, 2**16 % outcomes, walkers.dealt)
        for digit in range(len(walkers.digits)):
            store(walkers.dealt, first + digit * GROUP, high_half(words, base))
            words = words * base
    streams.suspend(state, generators)


@inlined
def _leap_on_graph(graph: Graph, walkers: Singles, first: int, end: int, cursor: int) -> None:
    links, dealt = graph.links, walkers.dealt
    for i in range(first, end):
        node = start = walkers.nodes[uint64(i)]
        strays = uint32(OLD)
        for step in range(ROUND):
            node = links[uint64(node + LINKS + dealt[uint64(cursor + ROUND * i + step)])]
            strays = uint32(strays | links[uint64(node + FIRST)])
        walkers.nodes[uint64(i)] = start if strays else node
        walkers.rim[uint64(i - first)] = strays != 0


@inlined
def _leap_on_chart(
    chart: Chart, walkers: Singles, first: int, end: int, cursor: int, t: int
) -> None:
    fresh, dealt, moves = chart.fresh, walkers.dealt, (chart.moves[t & 1], chart.moves[~t & 1])
    for i in range(first, end):
        place = start = int64(chart.places[uint64(i)])
        strays = uint8(0)
        for step in range(0, ROUND, 2):
            place += moves[0][dealt[uint64(cursor + ROUND * i + step)]]
            strays = uint8(strays | fresh[uint64(place)])
            place += moves[1][dealt[uint64(cursor + ROUND * i + step + 1)]]
            strays = uint8(strays | fresh[uint64(place)])
        chart.places[uint64(i)] = place + (start - place) * strays
        walkers.rim[uint64(i - first)] = strays


@inlined
def _list_rim(walkers: Singles, first: int, end: int) -> int:
    """Turn the flags into a list."""
    listed = 0
    for i in range(first, end):
        is_rim = walkers.rim[uint64(i - first)]
        walkers.rim[uint64(listed)] = i
        listed += is_rim
    return listed


@inlined
def chart_place(graph: Graph, chart: Chart, walkers: Singles, i: int) -> None:
    site = graph.sites[uint64(walkers.nodes[uint64(i)] >> graph.shift)]
    chart.places[uint64(i)] = charts.place_of(chart, site)


@inlined
def _look_up_node(chart: Chart, walkers: Singles, i: int) -> None:
    """Within the chart, a walker's node is not kept up to date."""
    if chart.places[uint64(i)] != chart.outside:
        walkers.nodes[uint64(i)] = chart.nodes[uint64(chart.places[uint64(i)])]


@inlined
def _step_rim(graph: Graph, walkers: Singles, size: int, cursor: int, t: int) -> None:
    """Take the rim to time t. One walker's steps wait for each other, and those of many do not."""
    links, visited = graph.links, graph.counters[VISITED]
    for place in range(size):
        i = walkers.rim[uint64(place)]
        node, k = int64(walkers.nodes[uint64(i)]), int64(walkers.dealt[uint64(cursor + ROUND * i)])
        reached = int64(links[uint64(node + LINKS + k)])
        if reached == UNKNOWN:
            reached = graphs.follow(graph, node, k)  # type: ignore[arg-type, assignment]
        first = links[uint64(reached + FIRST)]
        links[uint64(reached + FIRST)] = min(first, t)
        walkers.nodes[uint64(i)] = graph.visited[uint64(visited)] = reached
        visited += first == NEVER
    graph.counters[VISITED] = visited


@inlined
def advance(
    state: np.ndarray, graph: Graph, chart: Chart | None, walkers: Singles, t: int, steps: int
) -> None:
    """Take everyone through a round from time t, or through the first `steps` of one."""
    first, cursor = 0, walkers.cursor[0]
    leaping = steps == ROUND and len(walkers.nodes) > FEW
    while first < len(walkers.nodes):
        if cursor == len(walkers.dealt):
            _deal(state, graph, walkers)
            cursor = 0
        end = min(len(walkers.nodes), first + (len(walkers.dealt) - cursor) // ROUND)
        cursor -= ROUND * first  # to where walker 0's directions would be
        if not leaping:
            for i in range(end - first):
                walkers.rim[uint64(i)] = 1
        elif chart is None:
            _leap_on_graph(graph, walkers, first, end, cursor)
        else:
            _leap_on_chart(chart, walkers, first, end, cursor, t)
        size = _list_rim(walkers, first, end)
        if chart is not None:
            for k in range(size):
                _look_up_node(chart, walkers, walkers.rim[uint64(k)])
        for step in range(steps):
            _step_rim(graph, walkers, size, cursor + step, t + step + 1)
        if chart is not None:
            for k in range(size):
                chart_place(graph, chart, walkers, walkers.rim[uint64(k)])
        first, cursor = end, cursor + ROUND * end
    walkers.cursor[0] = cursor
