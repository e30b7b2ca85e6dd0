"""The engine that keeps a count for each occupied node, so that its cost does not follow N.

Nodes are taken in the order in which walkers first arrived at them in the step before.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers.engines.shared import site_table
from walkers.engines.shared.site_table import FIRST, LINKS, NEVER, VISITED, SiteTable
from walkers.jit.options import called, inlined, never_inline
from walkers.rng import binomial
from walkers.rng.binomial import Bookmark


class UnboundedCrowd(NamedTuple):
    coins: binomial.Coins
    nodes: np.ndarray  # the occupied nodes
    counts: np.ndarray  # the walkers on each occupied node
    size: np.ndarray
    reached: np.ndarray  # the nodes of the next step
    arrived: np.ndarray  # by node number; all 0 between steps
    shares: np.ndarray  # of one node's walkers, by direction


def crowd(state: np.ndarray, table: SiteTable) -> UnboundedCrowd:
    size = len(table.sites) + 1
    return UnboundedCrowd(
        binomial.coins(state),
        nodes=np.zeros(size, np.uint32),
        counts=np.zeros(size, int64),
        size=np.zeros(1, int64),
        reached=np.zeros(size, np.uint32),
        arrived=np.zeros(size, int64),
        shares=np.zeros(len(table.directions), int64),
    )


@inlined
def _settle(table: SiteTable, node: int, t: int) -> None:
    """Mark a node's first visit, and follow all its links, which a crowd soon needs."""
    table.links[uint64(node + FIRST)], table.visited[uint64(table.counters[VISITED])] = t, node
    table.counters[VISITED] += 1
    for k in range(len(table.directions)):
        site_table.follow(table, node, k)


@inlined
def gather_at_origin(crowd: UnboundedCrowd, table: SiteTable, N: int) -> None:
    crowd.nodes[0], crowd.counts[0], crowd.size[0] = site_table.origin(table), N, 1
    _settle(table, site_table.origin(table), 0)
    binomial.discard(crowd.coins)


@inlined
def _split(crowd: UnboundedCrowd, table: SiteTable, n: int, mark: Bookmark) -> Bookmark:
    """Share n walkers out: in thirds if the directions allow it, and then in halves."""
    shares, directions = crowd.shares, len(table.directions)
    shares[0], parts = n, 1
    if directions % 3 == 0:
        third = binomial.binomial(crowd.coins, n, 3)
        half, mark = binomial.binomial_from(crowd.coins, n - third, 2, mark)
        shares[0], shares[1], shares[2], parts = third, half, n - third - half, 3
    while parts < directions:
        for part in range(parts):
            half, mark = binomial.binomial_from(crowd.coins, shares[uint64(part)], 2, mark)
            shares[uint64(parts + part)] = half
            shares[uint64(part)] -= half
        parts *= 2
    return mark


@called
def step(crowd: UnboundedCrowd, table: SiteTable, t: int) -> None:
    """Move all walkers from time t."""
    never_inline()
    size, mark, arrived = 0, binomial.bookmark(crowd.coins, 2), crowd.arrived
    for i in range(crowd.size[0]):
        mark = _split(crowd, table, crowd.counts[uint64(i)], mark)
        for k in range(len(table.directions)):
            node, share = table.links[uint64(crowd.nodes[uint64(i)] + LINKS + k)], crowd.shares[k]
            number = uint64(node >> table.shift)
            crowd.reached[uint64(size)] = node
            size += (arrived[number] == 0) & (share > 0)
            arrived[number] += share
    crowd.coins.cursor[2], crowd.size[0] = mark[0], size
    for i in range(size):
        crowd.nodes[uint64(i)] = node = crowd.reached[uint64(i)]
        number = uint64(node >> table.shift)
        crowd.counts[uint64(i)], arrived[number] = arrived[number], 0
        if table.links[uint64(node + FIRST)] == NEVER:
            _settle(table, int64(node), t + 1)  # type: ignore[arg-type]


@inlined
def disperse(crowd: UnboundedCrowd, nodes: np.ndarray) -> None:
    """List the walkers one by one."""
    first = 0
    for i in range(crowd.size[0]):
        for walker in range(first, first + crowd.counts[uint64(i)]):
            nodes[uint64(walker)] = crowd.nodes[uint64(i)]
        first += crowd.counts[uint64(i)]
