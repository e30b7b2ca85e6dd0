"""How trials on a finite medium are run, and what they cost."""

import math

from walkers import frozen
from walkers.media.medium import FiniteMedium
from walkers.model import Cell
from walkers.names import ORIGIN, RANDOM, SPREAD
from walkers.rows.layout import sites_to_cover
from walkers.rows.quantities import Points, Readings

_WALKERS = 64  # walkers that move together, to fill the SIMD lanes and overlap cache misses
_LONGEST_BLOCK, _BLOCK_STEPS = 128, 8192
_STAMP_BYTES = 2**26  # for the trials side by side


def starts_as_crowd(medium: FiniteMedium, cell: Cell) -> bool:
    size = medium.size(cell.d, dict(cell.parameters))
    return frozen.starts_as_finite_crowd(cell.N, size, medium.start == SPREAD)


def steps_per_word(medium: FiniteMedium, d: int) -> int:
    """The steps that a walker takes from one random word."""
    if not medium.graph:
        return frozen.STEPS_PER_WORD_ON_TORUS[d]
    facts = medium.graph.facts
    return frozen.steps_per_word_on_graph(facts.largest_degree, facts.is_weighted)


def side_by_side(medium: FiniteMedium, cell: Cell, readings: Readings) -> int:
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


def duration(medium: FiniteMedium, cell: Cell, readings: Readings) -> float:
    """About how many time steps a trial takes."""
    d, n = cell.d, medium.size(cell.d, dict(cell.parameters))

    def cover_time(share: float) -> float:
        k = sites_to_cover(share, n)
        # The visits that the average site gets by the cover time.
        visits = math.log(n / (n - k + 0.5))
        if d == 1:
            lone = k * k / 2
        else:
            lone = n * visits * (0.4 * math.log(n + 9) if d == 2 else 1.5)
        if medium.start == SPREAD:
            return lone / cell.N
        # Many walkers must still get as far as the last site.
        spreading = math.log(n) if not d else k ** (2 / d) * d / (8 * math.log1p(cell.N))
        return max(lone / cell.N, spreading)

    def hitting_time(targets: Points) -> float:
        """That of the target which is found last."""
        lone = n * (0.4 * math.log(n + 9) if d == 2 else 1.5) * (1 + math.log(len(targets)))
        spreading = math.log(n)
        if d:
            L = dict(cell.parameters)["L"]
            r = max(min(x % L, -x % L) for x in targets) if medium.start == ORIGIN else L / 4
            lone, spreading = r * L if d == 1 else lone, r * r * d / (2 * math.log1p(cell.N))
        return lone / cell.N if medium.start == SPREAD else max(lone / cell.N, spreading)

    awaited = max(
        cover_time(readings.cover[-1]) if readings.cover else 0,
        hitting_time(readings.targets) if readings.targets else 0,
    )
    return min(readings.limit, max(awaited, min(readings.t[-1], cover_time(1))))


def _edges(medium: FiniteMedium, cell: Cell, t: float) -> float:
    """The typical number of edges at a site that walkers occupy."""
    sites = medium.sites(cell.d, cell.N, math.ceil(t), dict(cell.parameters))
    facts = medium.graph and medium.graph.facts
    return sites * (2 * facts.edges / facts.nodes if facts else 2 * cell.d)


def seconds(medium: FiniteMedium, cell: Cell, readings: Readings) -> float:
    size, t = medium.size(cell.d, dict(cell.parameters)), duration(medium, cell, readings)
    step = 1.5 + min(size, 4e6) * (1.5e-6 if medium.graph else 3e-7)
    work = min(step * cell.N, frozen.FINITE_CROWDING * _edges(medium, cell, t / 2))
    return 1e-9 * (200 + size / 3000 + len(readings.t) + (t + 3) * (work + 1))


def memory(medium: FiniteMedium, cell: Cell, readings: Readings) -> float:
    size = medium.size(cell.d, dict(cell.parameters))
    total = medium.own_bytes() + size * side_by_side(medium, cell, readings)
    if starts_as_crowd(medium, cell):
        total += 8 * size + 16 * min(size, cell.N)
    if cell.N <= frozen.MOST_FINITE_SINGLES:
        total += (56 + 4 * cell.d) * cell.N
    return total
