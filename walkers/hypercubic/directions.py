"""How single walkers spend random bits on their steps. Every engine that follows them obeys this.

Time passes in rounds. For each round, each group of sixteen walkers in turn draws sixteen words,
whose leading digits in base 2d are the walkers' steps: down and up along each axis.
"""

import numpy as np

from walkers.jit.hints import Vector
from walkers.jit.lanes import bitmask, first_lane, load, view
from walkers.jit.options import inlined
from walkers.rng import streams
from walkers.rng.streams import Generators

GROUP = 16

# Steps in a round, by d. In d = 3 a fourth would raise redraws from 0.1% to 1.1% of the words.
ROUND = (0, 16, 8, 3, 5, 3)
OUTCOMES = tuple((2 * d) ** steps for d, steps in enumerate(ROUND))
SURPLUS = tuple(2**16 % outcomes for outcomes in OUTCOMES)


def spare_lanes(N: int) -> np.ndarray:
    """All bits set in the lanes that the last group does not need."""
    return np.where(np.arange(GROUP) > (N - 1) % GROUP, 0xFFFF, 0).astype(np.uint16)


@inlined
def draw(
    generators: Generators, outcomes: int, surplus: int, like: np.ndarray
) -> tuple[Vector, Generators]:
    """A group's words, as lanes like this array's. Lemire's rejection makes the steps uniform."""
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
