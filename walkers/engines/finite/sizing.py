"""How trials on a finite medium are run, and the memory that they take."""

from walkers import frozen
from walkers.media.medium import Medium
from walkers.names import RANDOM, SPREAD
from walkers.rows.quantities import Readings
from walkers.spec import Cell

_WALKERS = 64  # walkers that move together, to fill the SIMD lanes and overlap cache misses
_LONGEST_BLOCK, _BLOCK_STEPS = 128, 8192
_STAMP_BYTES = 2**26  # for the trials side by side


def starts_as_crowd(medium: Medium, cell: Cell) -> bool:
    size = medium.size(cell.d, dict(cell.parameters))
    return frozen.starts_as_finite_crowd(cell.N, size, medium.start == SPREAD)


def steps_per_word(medium: Medium, d: int) -> int:
    """The steps that a walker takes from one random word."""
    if not medium.graph:
        return frozen.STEPS_PER_WORD_ON_TORUS[d]
    facts = medium.graph.facts
    return frozen.steps_per_word_on_graph(facts.largest_degree, facts.is_weighted)


def side_by_side(medium: Medium, cell: Cell, readings: Readings) -> int:
    """The number of trials that run at once.

    The medium counts distances from one start at a time. So starts that differ allow only one
    trial, and so does a graph that each trial draws anew.
    """
    if medium.is_random or (readings.needs_distances and (medium.graph or medium.start == RANDOM)):
        return 1
    size = medium.size(cell.d, dict(cell.parameters))
    return max(1, min(_WALKERS // cell.N, _STAMP_BYTES // size))


def block(N: int, lanes: int) -> int:
    """The number of steps between two recordings.

    With several lanes it is a multiple of `steps_per_word`.
    """
    return _LONGEST_BLOCK if lanes > 1 else max(1, min(_LONGEST_BLOCK, _BLOCK_STEPS // N))


def memory(medium: Medium, cell: Cell, readings: Readings) -> float:
    size = medium.size(cell.d, dict(cell.parameters))
    total = medium.own_bytes() + size * side_by_side(medium, cell, readings)
    if starts_as_crowd(medium, cell):
        total += 8 * size + 16 * min(size, cell.N)
    if cell.N <= frozen.MOST_FINITE_SINGLES:
        total += (56 + 4 * cell.d) * cell.N
    return total
