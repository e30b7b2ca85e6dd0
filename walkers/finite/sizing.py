"""How trials on a finite medium are run, and what they cost.

MAX_SINGLES, CROWDING, `starts_as_crowd` and `steps_per_word` decide how random bits are spent, and
are frozen.
"""

import math

from walkers.limits import LIMITS
from walkers.media.finite import SPREAD, Finite
from walkers.model import Cell
from walkers.observables import Readings
from walkers.row import sites_to_cover

MAX_SINGLES = 2**24  # more walkers than this stay a crowd, which needs no memory per walker
CROWDING = 24  # a crowd is faster while its sites hold this many walkers per edge
_LEAST_CROWD = 4096

_ON_LATTICE = {1: 32, 2: 16, 3: 8, 4: 16, 5: 8}
_WALKERS = 64  # walkers that move together, to fill the SIMD lanes and overlap cache misses
_LONGEST_BLOCK, _BLOCK_STEPS = 128, 8192
_STAMP_BYTES = 2**26  # for the trials side by side


def starts_as_crowd(medium: Finite, cell: Cell) -> bool:
    size = medium.size(cell.d, dict(cell.parameters))
    is_thin = medium.start == SPREAD and min(MAX_SINGLES, CROWDING * size) >= cell.N
    return cell.N > _LEAST_CROWD and not is_thin


def steps_per_word(medium: Finite, d: int) -> int:
    """The steps that a walker takes from one random word. Their chances are right to 2^-32."""
    if not medium.graph:
        return _ON_LATTICE[d]
    facts = medium.graph.facts
    return (
        1
        if facts.weights
        else max(1, min(8, 32 >> (max(1, facts.largest_degree.bit_length()) - 1).bit_length()))
    )


def side_by_side(medium: Finite, cell: Cell, readings: Readings) -> int:
    """The number of trials that run at once.

    Distances on a graph need a search for each trial, and so allow only one.
    """
    if medium.graph and readings.needs_distances:
        return 1
    size = medium.size(cell.d, dict(cell.parameters))
    return max(1, min(_WALKERS // cell.N, _STAMP_BYTES // size))


def block(N: int, lanes: int) -> int:
    """The number of steps between two recordings.

    With several lanes it is a multiple of `steps_per_word`.
    """
    return _LONGEST_BLOCK if lanes > 1 else max(1, min(_LONGEST_BLOCK, _BLOCK_STEPS // N))


def duration(medium: Finite, cell: Cell, readings: Readings) -> float:
    """About how many time steps a trial takes."""
    d, n = cell.d, medium.size(cell.d, dict(cell.parameters))

    def cover_time(share: float) -> float:
        k = sites_to_cover(share, n)
        # The visits that the average site gets by the cover time.
        visits = math.log(n / (n - k + 0.5))
        lone = k * k / 2 if d == 1 else n * visits * (0.4 * math.log(n + 9) if d == 2 else 1.5)
        # Many walkers must still get as far as the last site.
        spreading = math.log(n) if not d else k ** (2 / d) * d / (8 * math.log1p(cell.N))
        return max(lone / cell.N, spreading * (medium.start != SPREAD))

    until_covered = cover_time(readings.cover[-1]) if readings.cover else 0
    return min(LIMITS["t"][1], max(until_covered, min(readings.t[-1], cover_time(1))))


def _edges(medium: Finite, cell: Cell, t: float) -> float:
    """The typical number of edges at a site that walkers occupy."""
    sites = medium.sites(cell.d, cell.N, math.ceil(t), dict(cell.parameters))
    facts = medium.graph and medium.graph.facts
    return sites * (2 * facts.edges / facts.nodes if facts else 2 * cell.d)


def seconds(medium: Finite, cell: Cell, readings: Readings) -> float:
    size, t = medium.size(cell.d, dict(cell.parameters)), duration(medium, cell, readings)
    step = 1.5 + min(size, 4e6) * (1.5e-6 if medium.graph else 3e-7)
    work = min(step * cell.N, CROWDING * _edges(medium, cell, t / 2))
    return 1e-9 * (200 + size / 3000 + len(readings.t) + (t + 3) * (work + 1))


def memory(medium: Finite, cell: Cell, readings: Readings) -> float:
    size = medium.size(cell.d, dict(cell.parameters))
    crowd = (8 * size + 16 * min(size, cell.N)) * starts_as_crowd(medium, cell)
    singles = (56 + 4 * cell.d) * cell.N * (cell.N <= MAX_SINGLES)
    return medium.own_bytes() + size * side_by_side(medium, cell, readings) + crowd + singles
