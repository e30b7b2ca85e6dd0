"""The part of a medium that has been met, as a graph that grows on demand.

A site that was met is a *node*: a row of `links`, known by its offset there. So a step is one
look-up on any medium, and memory follows the territory. Where the medium is the same in every
trial, so is the graph. How its nodes are numbered changes no trial.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint32, uint64

from walkers.jit.arrays import aligned
from walkers.jit.bits import high_word
from walkers.jit.hints import Word
from walkers.jit.lanes import first_lane
from walkers.jit.options import called, inlined, never_inline
from walkers.media import rules
from walkers.media.medium import Rule
from walkers.rng import streams

# A row holds the time of the node's first visit, and then the node that each direction leads to.
FIRST, LINKS = 0, 1
NEVER, OLD = 2**32 - 1, 0  # in place of a time; the second once the visit has been counted
UNKNOWN = 0  # a link that was not followed yet. It leads to a row that is never visited.

# Indices into `counters`.
_NODES, _FULL, _SEARCHED, _QUEUED, VISITED = range(5)


class Graph(NamedTuple):
    rule: Rule
    # One entry for each direction, so that their number is known when compiling.
    directions: tuple[int, ...]
    shift: int  # node >> shift is the node's number
    links: np.ndarray
    sites: np.ndarray  # each node's site, by its number
    table: np.ndarray  # a hash table from sites to the nodes' numbers
    hops: np.ndarray  # by number: 1 more than the distance, once a search has found it
    queue: np.ndarray  # the nodes in the order of that breadth-first search
    visited: np.ndarray  # the trial's nodes
    first_visits: np.ndarray  # the time of the first visit to each of those nodes
    counters: np.ndarray


def graph(rule: Rule, directions: int, nodes: int) -> Graph:
    shift = directions.bit_length()
    if (nodes := nodes + 2) << shift >= NEVER:
        raise MemoryError(f"A trial met over {nodes // 2:,} sites, the limit on this medium.")
    links = aligned(nodes, 1 << shift, uint32).ravel()
    links[UNKNOWN + FIRST] = NEVER
    table, (hops, queue, visited, times) = np.zeros(2 * nodes, uint32), np.zeros((4, nodes), uint32)
    sites, counters = np.zeros(nodes, int64), np.zeros(5, int64)
    return Graph(
        rule, (0,) * directions, shift, links, sites, table, hops, queue, visited, times, counters
    )


def is_full(graph: Graph) -> bool:
    """Whether a site was dropped for lack of room, which spoils the trial."""
    return graph.counters[_FULL] != 0


inlined(is_full)


@inlined
def origin(graph: Graph) -> int:
    return 1 << graph.shift


@inlined
def _slot(graph: Graph, site: int) -> Word:
    """The place in the table that holds this site's number, or is free for it."""
    table, mixed = graph.table, uint64(site) * uint64(0x9E3779B97F4A7C15)
    slot = high_word((mixed ^ (mixed >> uint64(32))) * uint64(0xD6E8FEB86659FD93), len(table))
    while table[slot] and graph.sites[table[slot]] != site:
        slot = slot + uint64(1) if int64(slot) + 1 < len(table) else uint64(0)
    return slot


@inlined
def node_of(graph: Graph, site: int) -> int:
    slot = _slot(graph, site)
    if not graph.table[slot]:
        number = graph.counters[_NODES] + 1
        if number == len(graph.sites):
            graph.counters[_FULL] = 1
            return origin(graph)
        graph.counters[_NODES] = graph.table[slot] = number
        graph.sites[uint64(number)], graph.hops[uint64(number)] = site, 0
        graph.links[uint64((number << graph.shift) + FIRST)] = NEVER
        for k in range(len(graph.directions)):
            graph.links[uint64((number << graph.shift) + LINKS + k)] = UNKNOWN
    return int64(graph.table[slot]) << graph.shift  # type: ignore[return-value]


@inlined
def _follow(graph: Graph, node: int, k: int) -> int:
    link = uint64(node + LINKS + k)
    if graph.links[link] == UNKNOWN:
        site = graph.sites[uint64(node >> graph.shift)]
        other = rules.neighbour(graph.rule, site, k)
        graph.links[link] = node if other == site else node_of(graph, other)
    return int64(graph.links[link])  # type: ignore[return-value]


@called
def _follow_unknown(graph: Graph, node: int, k: int) -> int:
    never_inline()
    return _follow(graph, node, k)


@inlined
def follow(graph: Graph, node: int, k: int) -> int:
    """The node that direction k leads to. A call would copy the whole Graph, so it is kept rare."""
    reached = int64(graph.links[uint64(node + LINKS + k)])
    return _follow_unknown(graph, node, k) if reached == UNKNOWN else reached  # type: ignore[return-value]


@called
def forget(graph: Graph) -> None:
    """Drop all nodes but the origin."""
    never_inline()
    if 16 * graph.counters[_NODES] > len(graph.table):
        for slot in range(len(graph.table)):
            graph.table[uint64(slot)] = 0
    else:  # the last node is removed first, so that the search still finds each
        for number in range(graph.counters[_NODES], 0, -1):
            graph.table[_slot(graph, graph.sites[uint64(number)])] = 0
    for counter in range(len(graph.counters)):
        graph.counters[counter] = 0
    graph.queue[0] = node_of(graph, 0)
    graph.hops[1] = graph.counters[_QUEUED] = 1


@inlined
def is_crowded(graph: Graph) -> bool:
    """Whether to start afresh: the graph is empty, or earlier trials have filled half of it."""
    return is_full(graph) or not 0 < 2 * graph.counters[_NODES] < len(graph.sites)


@inlined
def unvisit(graph: Graph) -> None:
    for i in range(graph.counters[VISITED]):
        graph.links[uint64(graph.visited[uint64(i)] + FIRST)] = NEVER
    graph.counters[VISITED] = 0


@inlined
def _search_on(graph: Graph) -> bool:
    """Expand one more node in a breadth-first search from the origin. False once it has ended."""
    counters = graph.counters
    if counters[_SEARCHED] == counters[_QUEUED]:
        return False
    node = int64(graph.queue[uint64(counters[_SEARCHED])])
    counters[_SEARCHED] += 1
    for k in range(len(graph.directions)):
        other = _follow(graph, node, k)  # type: ignore[arg-type]
        if not graph.hops[uint64(other >> graph.shift)]:
            graph.hops[uint64(other >> graph.shift)] = graph.hops[uint64(node >> graph.shift)] + 1
            graph.queue[uint64(counters[_QUEUED])] = other
            counters[_QUEUED] += 1
    return not is_full(graph)


@inlined
def reaches(graph: Graph, size: int) -> bool:
    """Whether the origin's cluster has at least `size` sites."""
    while graph.counters[_QUEUED] < size and _search_on(graph):
        pass
    return graph.counters[_QUEUED] >= size


@inlined
def nth_nearest(graph: Graph, n: int) -> int:
    """The n-th node in order of chemical distance from the origin, unless the graph is full."""
    return graph.queue[uint64(n if reaches(graph, n + 1) else 0)]


@inlined
def draw_medium(graph: Graph, state: np.ndarray, key: np.ndarray, least_cluster: int) -> None:
    """Draw the `key` of a random medium, until the origin's cluster has `least_cluster` sites."""
    while True:
        words, generators = streams.draw(streams.resume(state))
        streams.suspend(state, generators)
        key[0] = first_lane(words)
        forget(graph)
        if reaches(graph, least_cluster) or is_full(graph):
            return


@inlined
def distance(graph: Graph, node: int) -> float:
    number = uint64(node >> graph.shift)
    known = rules.distance(graph.rule, graph.sites[number])
    if known >= 0:
        return known
    while not graph.hops[number] and _search_on(graph):
        pass
    return graph.hops[number] - 1.0
