"""The engine that follows each walker through the table.

All walkers leap through a round of steps, with a few look-ups a step and no branch. Only the rim,
those who touched a site that was not visited before the round, go over it again and mark sites.

Directions are the leading digits of 16-bit words, as on the hypercubic lattice. They form one
stream, of which each walker in turn takes a round's worth.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint8, uint32, uint64

from walkers.engines.shared import directions, site_table
from walkers.engines.shared.directions import GROUP
from walkers.engines.shared.site_table import FIRST, LINKS, NEVER, OLD, VISITED, SiteTable
from walkers.engines.unbounded import byte_map as byte_maps
from walkers.engines.unbounded.byte_map import FRESH, HALF_ROUND, ByteMap
from walkers.frozen import UNBOUNDED_DIGITS
from walkers.frozen import UNBOUNDED_ROUND as ROUND
from walkers.jit.arrays import aligned
from walkers.jit.hints import Word
from walkers.jit.lanes import high_half, store
from walkers.jit.options import called, inlined, never_inline
from walkers.rng import streams

_MOST_DEALT = 4096
FEW = 32  # with this few walkers nearly all are on the rim, so they do not leap
_MANY = 1024  # with fewer walkers, finding the deep sites costs more than it saves


class UnboundedSingles(NamedTuple):
    nodes: np.ndarray
    digits: tuple[int, ...]  # one entry for each digit of a word
    dealt: np.ndarray
    halves: np.ndarray  # the same memory, as half a round to a word
    cursor: np.ndarray  # in `dealt`
    rim: np.ndarray


def singles(directions: int, N: int, t: int) -> UnboundedSingles:
    digits = UNBOUNDED_DIGITS[directions]
    draws = 1 + min(_MOST_DEALT, N * t) // (GROUP * digits)
    dealt = aligned(draws, GROUP * digits, np.uint16).ravel()
    rim = np.zeros(len(dealt) // ROUND, int64)
    return UnboundedSingles(
        np.zeros(N, uint32), (0,) * digits, dealt, dealt.view(uint64), np.zeros(1, int64), rim
    )


@called
def deal(
    state: np.ndarray, base: tuple[int, ...], digits: tuple[int, ...], dealt: np.ndarray
) -> None:
    """Fill `dealt` with the stream's next directions, and overrun it to the end of a draw.

    The lengths of the tuples, which are constants of the compiled code, give the number of
    directions and the digits of a word.
    """
    never_inline()
    generators, outcomes = streams.resume(state), 1
    for _ in range(len(digits)):
        outcomes *= len(base)
    for first in range(0, len(dealt), GROUP * len(digits)):
        words, generators = directions.draw(generators, outcomes, 2**16 % outcomes, dealt)
        for digit in range(len(digits)):
            store(dealt, first + digit * GROUP, high_half(words, len(base)))
            words = words * len(base)
    streams.suspend(state, generators)


@inlined
def _close_gaps(walkers: UnboundedSingles, size: int) -> int:
    """Drop each -1 from the list. Doing that within a leap's loop makes the loop 10% slower."""
    listed = 0
    for k in range(size):
        walkers.rim[uint64(listed)] = i = walkers.rim[uint64(k)]
        listed += i >= 0
    return listed


@inlined
def _leap_on_table(
    table: SiteTable, walkers: UnboundedSingles, first: int, end: int, cursor: int
) -> int:
    """Move the walkers who stay on old sites, and list the others."""
    links, dealt = table.links, walkers.dealt
    for i in range(first, end):
        node = start = walkers.nodes[uint64(i)]
        strays = uint32(OLD)
        for step in range(ROUND):
            node = links[uint64(node + LINKS + dealt[uint64(cursor + ROUND * i + step)])]
            strays = uint32(strays | links[uint64(node + FIRST)])
        walkers.nodes[uint64(i)] = start if strays else node
        walkers.rim[uint64(i - first)] = i if strays else -1
    return _close_gaps(walkers, end - first)


@inlined
def _leap_if_deep(
    table: SiteTable,
    byte_map: ByteMap,
    walkers: UnboundedSingles,
    first: int,
    end: int,
    cursor: int,
    t: int,
) -> int:
    """Move the walkers who are on a DEEP site halfway, in two look-ups. Lists all the others."""
    base, leaps, listed = len(table.directions), byte_map.leaps[t & 1], 0
    # Times this, the top 16 bits of four directions hold the number with those digits.
    weights = uint64(1 + (base << 16) + (base**2 << 32) + (base**3 << 48))
    for i in range(first, end):
        at, start = uint64(cursor // HALF_ROUND + 2 * i), int64(byte_map.places[uint64(i)])
        middle = start + leaps[walkers.halves[at] * weights >> uint64(48)]
        place = middle + leaps[walkers.halves[at + uint64(1)] * weights >> uint64(48)]
        deep: Word = int64(byte_map.kinds[uint64(middle)]) >> 1  # "== DEEP" would be a branch
        byte_map.places[uint64(i)] = start + ((place - start) & -deep)
        walkers.rim[uint64(listed)] = i
        listed += 1 - deep
    return listed


@inlined
def _leap_on_map(
    byte_map: ByteMap, walkers: UnboundedSingles, first: int | None, size: int, cursor: int, t: int
) -> int:
    """Of `size` walkers, move those who meet no FRESH site, and list the others.

    They are the walkers from number `first` on, or without that number those who are listed now.
    """
    kinds, dealt = byte_map.kinds, walkers.dealt
    moves = byte_map.moves[t & 1], byte_map.moves[~t & 1]
    for k in range(size):
        i = walkers.rim[uint64(k)] if first is None else first + k
        place = start = int64(byte_map.places[uint64(i)])
        met = uint8(0)
        for step in range(0, ROUND, 2):
            place += moves[0][dealt[uint64(cursor + ROUND * i + step)]]
            met = uint8(met | kinds[uint64(place)])
            place += moves[1][dealt[uint64(cursor + ROUND * i + step + 1)]]
            met = uint8(met | kinds[uint64(place)])
        strays: Word = int64(met) & FRESH
        byte_map.places[uint64(i)] = place + ((start - place) & -strays)
        walkers.rim[uint64(k)] = i | (strays - 1)
    return _close_gaps(walkers, size)


@inlined
def _list_everyone(walkers: UnboundedSingles, first: int, end: int) -> int:
    for i in range(first, end):
        walkers.rim[uint64(i - first)] = i
    return end - first


@inlined
def map_place(table: SiteTable, byte_map: ByteMap, walkers: UnboundedSingles, i: int) -> None:
    site = table.sites[uint64(walkers.nodes[uint64(i)] >> table.shift)]
    byte_map.places[uint64(i)] = byte_maps.place_of(byte_map, site)


@inlined
def _look_up_node(byte_map: ByteMap, walkers: UnboundedSingles, i: int) -> None:
    """Within the byte map, a walker's node is not kept up to date."""
    if byte_map.places[uint64(i)] != byte_map.outside:
        walkers.nodes[uint64(i)] = byte_map.nodes[uint64(byte_map.places[uint64(i)])]


@inlined
def _step_rim(table: SiteTable, walkers: UnboundedSingles, size: int, cursor: int, t: int) -> None:
    """Step the rim's walkers to time t. Looping over walkers lets their memory reads overlap."""
    links, visited = table.links, table.counters[VISITED]
    for place in range(size):
        i = walkers.rim[uint64(place)]
        node, k = int64(walkers.nodes[uint64(i)]), int64(walkers.dealt[uint64(cursor + ROUND * i)])
        reached = site_table.follow(table, node, k)  # type: ignore[arg-type]
        first = links[uint64(reached + FIRST)]
        links[uint64(reached + FIRST)] = min(first, t)
        walkers.nodes[uint64(i)] = table.visited[uint64(visited)] = reached
        visited += first == NEVER
    table.counters[VISITED] = visited


@inlined
def advance(
    state: np.ndarray,
    table: SiteTable,
    byte_map: ByteMap | None,
    walkers: UnboundedSingles,
    t: int,
    steps: int,
) -> None:
    """Take everyone through a round from time t, or through the first `steps` of one."""
    first, cursor = 0, walkers.cursor[0]
    leaping = steps == ROUND and len(walkers.nodes) > FEW
    deep = False
    if byte_map is not None:  # r² averages t, so most walkers are then on deep sites
        deep = (
            leaping and len(walkers.nodes) >= _MANY and byte_maps.deepen(byte_map, table) ** 2 > t
        )
    while first < len(walkers.nodes):
        if cursor == len(walkers.dealt):
            deal(state, table.directions, walkers.digits, walkers.dealt)
            cursor = 0
        end = min(len(walkers.nodes), first + (len(walkers.dealt) - cursor) // ROUND)
        cursor -= ROUND * first  # to where walker 0's directions would be
        if not leaping:
            size = _list_everyone(walkers, first, end)
        elif byte_map is None:
            size = _leap_on_table(table, walkers, first, end, cursor)
        elif deep:
            size = _leap_if_deep(table, byte_map, walkers, first, end, cursor, t)
            size = _leap_on_map(byte_map, walkers, None, size, cursor, t)
        else:
            size = _leap_on_map(byte_map, walkers, first, end - first, cursor, t)
        if byte_map is not None:
            for k in range(size):
                _look_up_node(byte_map, walkers, walkers.rim[uint64(k)])
        for step in range(steps):
            _step_rim(table, walkers, size, cursor + step, t + step + 1)
        if byte_map is not None:
            for k in range(size):
                map_place(table, byte_map, walkers, walkers.rim[uint64(k)])
        first, cursor = end, cursor + ROUND * end
    walkers.cursor[0] = cursor
