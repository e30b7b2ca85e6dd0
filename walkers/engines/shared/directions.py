"""How single walkers spend random bits on their steps. Every engine that follows them obeys this.

Time passes in rounds. For each round, each group of sixteen walkers in turn draws sixteen words,
whose leading digits in base 2d are the walkers' steps: down and up along each axis.
"""

from typing import NamedTuple

import numpy as np

from walkers.frozen import GROUP
from walkers.frozen import HYPERCUBIC_ROUND as ROUND
from walkers.jit.arrays import aligned
from walkers.jit.hints import Vector
from walkers.jit.lanes import bitmask, first_lane, high_half, load, store, view
from walkers.jit.options import called, inlined, never_inline
from walkers.rng import streams
from walkers.rng.streams import Generators

OUTCOMES = tuple((2 * d) ** steps for d, steps in enumerate(ROUND))
SURPLUS = tuple(2**16 % outcomes for outcomes in OUTCOMES)
_SHORTEST = min(ROUND[1:])
_BLOCK = 4096  # directions that are made at a time, unless one round has more


class Directions(NamedTuple):
    """Room for all walkers' directions over some whole rounds."""

    directions: np.ndarray  # flat over (step, lane)
    steps: int
    lanes: int  # N, rounded up to whole groups
    base: np.ndarray  # the number 2d, once for each lane of a group
    powers: np.ndarray  # of 2d, modulo 2^16


def block(d: int, N: int) -> Directions:
    lanes = -(-N // GROUP) * GROUP
    steps = ROUND[d] * max(1, _BLOCK // (lanes * ROUND[d]))
    base = np.full(GROUP, 2 * d, np.uint16)
    powers = (base.astype(np.uint64) ** np.arange(GROUP, dtype=np.uint64)).astype(np.uint16)
    return Directions(aligned(steps, lanes, np.uint16).ravel(), steps, lanes, base, powers)


def spare_lanes(N: int) -> np.ndarray:
    """A mask with all bits set in the lanes of the last group that hold no walker."""
    return np.where(np.arange(GROUP) > (N - 1) % GROUP, 0xFFFF, 0).astype(np.uint16)


@inlined
def draw(
    generators: Generators, outcomes: int, surplus: int, like: np.ndarray
) -> tuple[Vector, Generators]:
    """Draw a 16-bit word for each walker of a group.

    Lemire's rejection makes the steps uniform. `like` only gives the lanes' dtype.
    """
    bits, generators = streams.draw(generators)
    words = view(bits, like)
    while bitmask(words * outcomes < surplus):
        bits, generators = streams.draw(generators)
        words = words ^ ((words ^ view(bits, like)) & (words * outcomes < surplus))
    return words, generators


@inlined
def repeat_first(words: Vector, spare: np.ndarray) -> Vector:
    """Make the spare lanes follow their group's first walker, so that they need no special case."""
    return words ^ ((words ^ first_lane(words)) & load(spare, 0, GROUP))


@inlined
def _store_digit(block: Directions, at: int, words: Vector) -> Vector:
    """Store the words' leading digits as directions, and return the rest of the words."""
    # The base is read anew each time. Kept in a register, LLVM widens it: 3 times as slow on AVX2.
    base = load(block.base, 0, GROUP)
    store(block.directions, at, high_half(words, base))
    return words * base


@called
def fill(block: Directions, state: np.ndarray, d: int, wanted: int) -> int:
    """Draw the directions of `wanted` time steps, or of as many as fit. Returns that number."""
    never_inline()
    steps, lanes = min(wanted, block.steps), block.lanes
    length, outcomes, surplus = ROUND[d], OUTCOMES[d], SURPLUS[d]
    generators, at, group = streams.resume(state), 0, 0
    while at < steps * lanes:
        words, generators = draw(generators, outcomes, surplus, block.base)
        for step in range(_SHORTEST):  # unrolled, since a loop's set-up would cost as much
            words = _store_digit(block, at + group + step * lanes, words)
        step = _SHORTEST
        while step < length:
            words, step = _store_digit(block, at + group + step * lanes, words), step + 1
        group += GROUP
        if group == lanes:
            at, group = at + length * lanes, 0
    streams.suspend(state, generators)
    return steps


@inlined
def fill_for_one(block: Directions, state: np.ndarray, d: int, wanted: int) -> int:
    """`fill` for one walker, whose directions are then consecutive. Each lane makes one digit."""
    steps, generators = min(wanted, block.steps), streams.resume(state)
    length, outcomes, surplus, at = ROUND[d], OUTCOMES[d], SURPLUS[d], 0
    while at < steps:
        words, generators = draw(generators, outcomes, surplus, block.base)
        _store_digit(block, at, load(block.powers, 0, GROUP) * first_lane(words))
        at += length
    streams.suspend(state, generators)
    return steps
