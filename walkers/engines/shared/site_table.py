"""The part of a medium that has been met, as a table that grows on demand.

A site that was met is a *node*: a row of `links`, known by its offset there. So a step is one
look-up on any medium, and memory follows the territory. Where the medium is the same in every
trial, so is the table. How its nodes are numbered changes no trial.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint32, uint64

from walkers.engines.shared import flood as floods
from walkers.jit.arrays import aligned
from walkers.jit.bits import high_word
from walkers.jit.hints import Word
from walkers.jit.lanes import first_lane
from walkers.jit.options import called, inlined, never_inline
from walkers.media import rules
from walkers.media.site_functions import Rule
from walkers.rng import streams

# A row holds the time of the node's first visit, and then the node that each direction leads to.
FIRST, LINKS = 0, 1
NEVER, OLD = 2**32 - 1, 0  # in place of a time; the second once the visit has been counted
UNKNOWN = 0  # a link that was not followed yet. It leads to a row that is never visited.

# Indices into `counters`.
_NODES, _FULL, _SEARCHED, _QUEUED, VISITED = range(5)


class SiteTable(NamedTuple):
    rule: Rule
    # One entry for each direction, so that their number is known when compiling.
    directions: tuple[int, ...]
    shift: int  # node >> shift is the node's number
    links: np.ndarray
    sites: np.ndarray  # each node's site, by its number
    slots: np.ndarray  # a hash table from sites to the nodes' numbers
    hops: np.ndarray  # by number: 1 more than the distance, once a search has found it
    queue: np.ndarray  # the nodes in the order of that breadth-first search
    visited: np.ndarray  # the trial's nodes
    first_visits: np.ndarray  # the time of the first visit to each of those nodes
    counters: np.ndarray


def empty(rule: Rule, directions: int, nodes: int) -> SiteTable:
    """A table with room for so many nodes."""
    shift = directions.bit_length()
    if (nodes := nodes + 2) << shift >= NEVER:
        raise MemoryError(f"A trial met over {nodes // 2:,} sites, the limit on this medium.")
    links = aligned(nodes, 1 << shift, uint32).ravel()
    links[UNKNOWN + FIRST] = NEVER
    return SiteTable(
        rule,
        directions=(0,) * directions,
        shift=shift,
        links=links,
        sites=np.zeros(nodes, int64),
        slots=np.zeros(2 * nodes, uint32),
        hops=np.zeros(nodes, uint32),
        queue=np.zeros(nodes, uint32),
        visited=np.zeros(nodes, uint32),
        first_visits=np.zeros(nodes, uint32),
        counters=np.zeros(5, int64),
    )


def is_full(table: SiteTable) -> bool:
    """Whether a site was dropped for lack of room, which spoils the trial."""
    return table.counters[_FULL] != 0


inlined(is_full)


@inlined
def origin(table: SiteTable) -> int:
    return 1 << table.shift


@inlined
def _slot(table: SiteTable, site: int) -> Word:
    """The slot that holds this site's number, or is free for it."""
    slots, mixed = table.slots, uint64(site) * uint64(0x9E3779B97F4A7C15)
    slot = high_word((mixed ^ (mixed >> uint64(32))) * uint64(0xD6E8FEB86659FD93), len(slots))
    while slots[slot] and table.sites[slots[slot]] != site:
        slot = slot + uint64(1) if int64(slot) + 1 < len(slots) else uint64(0)
    return slot


@inlined
def node_of(table: SiteTable, site: int) -> int:
    slot = _slot(table, site)
    if not table.slots[slot]:
        number = table.counters[_NODES] + 1
        if number == len(table.sites):
            table.counters[_FULL] = 1
            return origin(table)
        table.counters[_NODES] = table.slots[slot] = number
        table.sites[uint64(number)], table.hops[uint64(number)] = site, 0
        table.links[uint64((number << table.shift) + FIRST)] = NEVER
        for k in range(len(table.directions)):
            table.links[uint64((number << table.shift) + LINKS + k)] = UNKNOWN
    return int64(table.slots[slot]) << table.shift  # type: ignore[return-value]


@inlined
def _follow(table: SiteTable, node: int, k: int) -> int:
    link = uint64(node + LINKS + k)
    if table.links[link] == UNKNOWN:
        site = table.sites[uint64(node >> table.shift)]
        other = rules.neighbour(table.rule, site, k)
        table.links[link] = node if other == site else node_of(table, other)
    return int64(table.links[link])  # type: ignore[return-value]


@called
def _follow_unknown(table: SiteTable, node: int, k: int) -> int:
    never_inline()
    return _follow(table, node, k)


@inlined
def follow(table: SiteTable, node: int, k: int) -> int:
    """The node that direction k leads to. A call would copy the whole table, so it is rare."""
    reached = int64(table.links[uint64(node + LINKS + k)])
    return _follow_unknown(table, node, k) if reached == UNKNOWN else reached  # type: ignore[return-value]


@called
def forget(table: SiteTable) -> None:
    """Drop all nodes but the origin."""
    never_inline()
    if 16 * table.counters[_NODES] > len(table.slots):
        for slot in range(len(table.slots)):
            table.slots[uint64(slot)] = 0
    else:  # the last node is removed first, so that the search still finds each
        for number in range(table.counters[_NODES], 0, -1):
            table.slots[_slot(table, table.sites[uint64(number)])] = 0
    for counter in range(len(table.counters)):
        table.counters[counter] = 0
    table.queue[0] = node_of(table, 0)
    table.hops[1] = table.counters[_QUEUED] = 1


@inlined
def is_crowded(table: SiteTable) -> bool:
    """Whether to start afresh: the table is empty, or earlier trials have filled half of it."""
    return is_full(table) or not 0 < 2 * table.counters[_NODES] < len(table.sites)


@inlined
def unvisit(table: SiteTable) -> None:
    for i in range(table.counters[VISITED]):
        table.links[uint64(table.visited[uint64(i)] + FIRST)] = NEVER
    table.counters[VISITED] = 0


@inlined
def _search_on(table: SiteTable) -> bool:
    """Expand one more node in a breadth-first search from the origin. False once it has ended."""
    counters = table.counters
    if counters[_SEARCHED] == counters[_QUEUED]:
        return False
    node = int64(table.queue[uint64(counters[_SEARCHED])])
    counters[_SEARCHED] += 1
    for k in range(len(table.directions)):
        other = _follow(table, node, k)  # type: ignore[arg-type]
        if not table.hops[uint64(other >> table.shift)]:
            table.hops[uint64(other >> table.shift)] = table.hops[uint64(node >> table.shift)] + 1
            table.queue[uint64(counters[_QUEUED])] = other
            counters[_QUEUED] += 1
    return not is_full(table)


@inlined
def reaches(table: SiteTable, size: int) -> bool:
    """Whether the origin's cluster has at least `size` sites."""
    while table.counters[_QUEUED] < size and _search_on(table):
        pass
    return table.counters[_QUEUED] >= size


@inlined
def nth_nearest(table: SiteTable, n: int) -> int:
    """The n-th node in order of chemical distance from the origin, unless the table is full."""
    return table.queue[uint64(n if reaches(table, n + 1) else 0)]


@inlined
def draw_medium(
    table: SiteTable,
    flood: floods.Flood | None,
    state: np.ndarray,
    key: np.ndarray,
    least_cluster: int,
) -> None:
    """Draw the `key` of a random medium, until the origin's cluster has `least_cluster` sites."""
    while True:
        words, generators = streams.draw(streams.resume(state))
        streams.suspend(state, generators)
        key[0] = first_lane(words)
        verdict = floods.UNDECIDED
        if flood is not None:
            verdict = floods.compare(flood, table.rule, len(table.directions), least_cluster)
        if verdict == floods.SMALLER:
            continue
        forget(table)
        if verdict == floods.LARGE_ENOUGH or reaches(table, least_cluster) or is_full(table):
            return


@inlined
def distance(table: SiteTable, node: int) -> float:
    number = uint64(node >> table.shift)
    known = rules.distance(table.rule, table.sites[number])
    if known >= 0:
        return known
    while not table.hops[number] and _search_on(table):
        pass
    return table.hops[number] - 1.0
