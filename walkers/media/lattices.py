"""The triangular, honeycomb, bcc and fcc lattices, each as a table of steps in Z³.

The two planar ones lie across the diagonal of Z³, so that permuting coordinates is a symmetry.
"""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from walkers.media import estimates
from walkers.media.ensemble import Parameters
from walkers.media.medium import Medium
from walkers.media.site_functions import SiteFunctions
from walkers.media.sites import pack, unpack


class Steps(NamedTuple):
    steps: np.ndarray  # packed
    alternating: bool  # whether a site with an odd sum of coordinates takes them backwards
    squares: int  # 6r² = squares (x² + y² + z²) - products (xy + yz + zx)
    products: int  # see `squares`
    directions: int


def neighbour(rule: Steps, site: int, k: int) -> int:
    x, y, z = unpack(site)
    return site - rule.steps[k] if rule.alternating and (x + y + z) & 1 else site + rule.steps[k]


def distance(rule: Steps, site: int) -> float:
    x, y, z = unpack(site)
    return math.sqrt(
        (rule.squares * (x * x + y * y + z * z) - rule.products * (x * y + y * z + z * x)) / 6
    )


def contains(rule: Steps, site: int) -> bool:
    x, y, z = unpack(site)
    if rule.directions == 8:  # bcc
        return (x ^ y) & 1 == 0 and (x ^ z) & 1 == 0
    if rule.directions == 12:  # fcc
        return (x + y + z) & 1 == 0
    return x + y + z == 0 or (x + y + z == 1 and rule.alternating)


@dataclass(frozen=True, eq=False)
class Lattice(Medium):
    name: str
    title: str
    d: int
    steps: tuple[tuple[int, ...], ...]
    density: float

    functions = SiteFunctions(Steps, neighbour, distance, contains)
    is_regular = True

    @property
    def is_tilted(self) -> bool:  # type: ignore[override]
        return self.d == 2

    @property
    def dimensions(self) -> range:  # type: ignore[override]
        return range(self.d, self.d + 1)

    def directions(self, d: int) -> int:
        return len(self.steps)

    def rule(self, d: int, parameters: Parameters) -> Steps:  # type: ignore[override]
        (x, y, _), steps = self.basis(d), pack(np.array(self.steps))
        return Steps(
            steps,
            alternating=-steps[0] not in steps,
            squares=round(6 * float(x @ x)),
            products=round(-12 * float(x @ y)),
            directions=len(steps),
        )

    def basis(self, d: int) -> np.ndarray:
        angles = np.radians([90, 210, 330] if len(self.steps) == 3 else [30, 150, 270])
        axes = np.eye(3) if d == 3 else np.column_stack([np.cos(angles), np.sin(angles)])
        return axes / np.linalg.norm(self.steps[0] @ axes)

    def grid_basis(self) -> np.ndarray:
        """Takes a site's three coordinates to d of them, in which a step is -1, 0 or 1 each.

        They count primitive cells, so that a grid has no gaps. The entries are halves.
        """
        if self.d == 3:
            return (1 - (1 + (self == FCC)) * np.eye(3)) / 2
        return np.array([[1, 0], [0, 1], [-1, -1]]) if self == HONEYCOMB else np.eye(3, 2)

    def steps_by_parity(self) -> np.ndarray:
        """The steps over (parity of the time, direction, axis)."""
        steps = np.array(self.steps)
        return np.stack([steps, -steps if self == HONEYCOMB else steps])

    def grid_steps(self) -> np.ndarray:
        """The same in the coordinates of a grid."""
        return (self.steps_by_parity() @ self.grid_basis()).astype(np.int64)

    def sites(self, d: int, N: int, t: int, parameters: Parameters) -> float:
        return self.density * estimates.sites(d, N, t)


def _permuted(*steps: tuple[int, int, int]) -> tuple[tuple[int, ...], ...]:
    return tuple(sorted({each for step in steps for each in itertools.permutations(step)}))


TRIANGULAR = Lattice("triangular", "the triangular lattice", 2, _permuted((1, -1, 0)), 2 / 3**0.5)
HONEYCOMB = Lattice("honeycomb", "the honeycomb lattice", 2, _permuted((1, 0, 0)), 4 / 3**1.5)
BCC = Lattice("bcc", "the bcc lattice", 3, tuple(itertools.product((-1, 1), repeat=3)), 3**1.5 / 4)
FCC = Lattice("fcc", "the fcc lattice", 3, _permuted((1, 1, 0), (1, -1, 0), (-1, -1, 0)), 2**0.5)
