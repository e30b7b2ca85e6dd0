"""Single walkers, each with an SFC64 generator of its own, which the trial's stream seeds.

So a loop over walkers need not know to which trial each belongs. With few walkers, many trials run
side by side: on a lattice they fill the SIMD lanes, and on a graph their cache misses overlap.

A walker's random word is a fraction. Times the number of directions, its whole part is the
direction, and the rest is the fraction for the next step.
"""

from typing import NamedTuple

import numpy as np
from numpy import int32, int64, uint32, uint64

from walkers.frozen import FRACTION_BITS
from walkers.jit.arrays import aligned
from walkers.jit.bits import high_word, prefetch
from walkers.jit.hints import Word
from walkers.jit.lanes import load, store
from walkers.jit.options import by_type, called, inlined, never_inline
from walkers.media.torus_and_box import Walls
from walkers.media.user_graph import CACHED_EDGES, Links
from walkers.rng import streams

_GROUP = 16  # on a lattice, loops run over a multiple of this many walkers


class FiniteSingles(NamedTuple):
    axes: tuple[int, ...]  # one entry for each axis, so that d is known when compiling
    generators: np.ndarray  # (word of the state, walker)
    words: np.ndarray  # the unused part of each walker's last random word
    moves: np.ndarray  # each walker's direction or edge in this step
    places: np.ndarray  # (axis, walker), on a lattice
    trail: np.ndarray  # the sites of a block over (step, walker); row 0 holds those at its start
    seeds: np.ndarray


def singles(d: int, walkers: int, block: int) -> FiniteSingles:
    # Rows of an odd number of cache lines, so that a column does not crowd into a few cache sets.
    width = (-(-walkers // _GROUP) | 1) * _GROUP
    return FiniteSingles(
        axes=(0,) * max(d, 1),
        generators=aligned(4, width, uint64),
        words=aligned(1, width, uint64)[0],
        moves=aligned(1, width, uint32)[0],
        places=aligned(d, width, int32),
        trail=aligned(block + 1, width, uint32),
        seeds=np.zeros(4, uint64),
    )


def _locate(rule: Walls, walkers: FiniteSingles, w: int, site: int) -> None:
    rest = uint32(site)
    for axis in range(len(walkers.axes)):
        walkers.places[axis, uint64(w)] = rest % uint32(rule.L)
        rest = uint32(rest // uint32(rule.L))


_locate_if_needed = by_type({Walls: _locate, Links: lambda rule, walkers, w, site: None})


@called
def place(
    rule: Walls | Links,
    walkers: FiniteSingles,
    state: np.ndarray,
    first: int,
    count: int,
    site: int,
) -> None:
    """Seed the walkers' generators, and put them on a site.

    With a negative `site`, each gets a random one.
    """
    never_inline()
    generators, seeds = streams.resume(state), walkers.seeds
    for w in range(first, first + count):
        words, generators = streams.draw(generators)
        store(seeds, 0, words)
        for k in range(4):
            walkers.generators[k, uint64(w)] = seeds[k] if k < 3 else uint64(1)
        own = site if site >= 0 else int64(high_word(seeds[3], rule.size))
        walkers.trail[0, uint64(w)] = own
        _locate_if_needed(rule, walkers, w, own)
    streams.suspend(state, generators)


@inlined
def _draw(walkers: FiniteSingles, width: int, shift: int) -> None:
    state, row = walkers.generators, walkers.generators.shape[1]
    for w in range(0, width, streams.GENERATORS):
        old = (
            load(state, w, 4),
            load(state, row + w, 4),
            load(state, 2 * row + w, 4),
            load(state, 3 * row + w, 4),
        )
        words, new = streams.draw(old)
        store(walkers.words, w, words >> shift)
        for k in range(4):
            store(state, k * row + w, new[k])


def _step_on_lattice(
    rule: Walls, walkers: FiniteSingles, width: int, step: int, is_due: bool
) -> None:
    """Move the walkers one step on a torus or in a box, in simple loops that LLVM vectorises."""
    width = -(-width // _GROUP) * _GROUP
    if is_due:
        _draw(walkers, width, 64 - FRACTION_BITS)
    words, moves, trail = walkers.words, walkers.moves, walkers.trail[uint64(step + 1)]
    for w in range(width):
        scaled = words[uint64(w)] * uint64(2 * len(walkers.axes))
        moves[uint64(w)] = scaled >> uint64(FRACTION_BITS)
        words[uint64(w)] = scaled & uint64(2**FRACTION_BITS - 1)
    L, below, above = int32(rule.L), int32(rule.below), int32(rule.above)
    for w in range(width):
        k, site = moves[uint64(w)], int32(0)
        for axis in range(len(walkers.axes) - 1, -1, -1):
            x = int32(walkers.places[axis, uint64(w)] + (k == 2 * axis + 1) - (k == 2 * axis))
            x = below if x < 0 else x
            x = above if x == L else x
            walkers.places[axis, uint64(w)], site = x, int32(site * L + x)
        trail[uint64(w)] = site


@inlined
def _edge(rule: Links, node: int, word: Word) -> tuple[Word, Word]:
    """The edge that a word picks, or the last at a dead end, and what is left of the word."""
    first = uint64(rule.offsets[uint64(node)])
    degree = uint64(rule.offsets[uint64(node) + uint64(1)]) - first
    edge = first + high_word(word, degree) if degree else uint64(len(rule.targets) - 1)
    return edge, word * degree


@inlined
def _arrival(rule: Links, node: int, edge: Word, word: Word) -> int:
    target = rule.targets[edge]
    if len(rule.thresholds):
        coin, other = int64(word >> uint64(11)) * 2.0**-53, rule.aliases[edge]
        target = target if coin < rule.thresholds[edge] else other
    return node if edge == uint64(len(rule.targets) - 1) else target


def _step_on_graph(
    rule: Links, walkers: FiniteSingles, width: int, step: int, is_due: bool
) -> None:
    """Move the walkers one step on a graph.

    On a graph too large for the cache, each loop prefetches what the next loop reads.
    """
    if is_due:
        _draw(walkers, width, 0)
    before, after = walkers.trail[uint64(step)], walkers.trail[uint64(step + 1)]
    words, edges = walkers.words, walkers.moves
    if len(rule.targets) < CACHED_EDGES:
        for w in range(uint64(width)):
            node = before[w]
            edge, word = _edge(rule, node, words[w])
            words[w], after[w] = word, _arrival(rule, node, edge, word)
        return
    for w in range(uint64(width)):
        edges[w], words[w] = _edge(rule, before[w], words[w])
        prefetch(rule.targets, edges[w])
    for w in range(uint64(width)):
        after[w] = _arrival(rule, before[w], uint64(edges[w]), words[w])
        prefetch(rule.offsets, after[w])


_step = by_type({Walls: _step_on_lattice, Links: _step_on_graph})


@called
def advance(
    rule: Walls | Links, walkers: FiniteSingles, width: int, steps: int, phase: int, per_word: int
) -> None:
    """Fill `trail` for the first `width` walkers, whose current words have given `phase` steps."""
    never_inline()
    for step in range(steps):
        _step(rule, walkers, width, step, (phase + step) & (per_word - 1) == 0)
    for w in range(width):
        walkers.trail[0, uint64(w)] = walkers.trail[uint64(steps), uint64(w)]
