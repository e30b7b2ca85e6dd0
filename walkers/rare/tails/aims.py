"""What annealing runs are to estimate. Each aim is a list of means of functions of one quantity.

The functions take S with a fraction that breaks ties, which they drop.
"""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from walkers.rare import portable
from walkers.rare.tails.constants import DOWN, UP


def _counts(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Over (chain, bin), from values over (chain, move)."""
    bins = np.where(np.isnan(values), 0, np.searchsorted(edges, values, "right"))
    chains, width = len(values), len(edges) + 1
    places = bins + width * np.arange(chains)[:, None]
    return np.bincount(places.ravel(), minlength=chains * width).reshape(chains, width)[:, 1:]


@dataclass(frozen=True)
class Histogram:
    """The probability of each bin."""

    quantity: str
    points: tuple[float, ...]  # the lower edges

    key = "tails"
    variable = "ln_probability"
    sides = (DOWN, UP)  # a pilot needs this order

    @property
    def axis(self) -> str:
        return f"{self.quantity}_bin"

    @property
    def _edges(self) -> np.ndarray:
        edges = np.array(self.points, float)
        return np.ceil(edges) if self.quantity == "S" else edges

    def sums(self, values: np.ndarray) -> np.ndarray:
        return _counts(values, self._edges)

    def end(self, side: int) -> float:
        """A level beyond this lies in the outermost bin."""
        if side == UP:
            return self._edges[-1]
        return math.nextafter(self._edges[1], -math.inf) if len(self.points) > 1 else math.inf

    def largest(self, side: int, level: float) -> np.ndarray:
        """The most that each function can be beyond a level."""
        ends = np.append(self._edges[1:], math.inf)
        return 1.0 * (ends > level if side == UP else self._edges <= level)

    def cuts(self, top: int) -> list[int]:
        """The values of S, from `top` down, below which the functions change."""
        return sorted({int(edge) for edge in self._edges[1:] if 2 <= edge <= top}, reverse=True)


@dataclass(frozen=True)
class Survival:
    """The mean of (1 - c)^(S - 1), for each density c of traps."""

    points: tuple[float, ...]

    quantity = "S"
    key = "traps"
    variable = "ln_survival"
    sides = (DOWN,)
    axis = "c"

    def sums(self, values: np.ndarray) -> np.ndarray:
        sizes = np.unique(np.floor(values[~np.isnan(values)]))
        exponents = np.outer(portable.ln(1 - np.array(self.points)), sizes - 1)
        counts, chances = _counts(values, sizes), portable.exp(exponents.clip(-800))
        return np.column_stack([(counts * each).sum(axis=1) for each in chances])

    def end(self, side: int) -> float:
        return math.nextafter(2, 0)

    def largest(self, side: int, level: float) -> np.ndarray:
        # As if all smaller territories were single sites. So a pilot cannot stop short of a second,
        # collapsed kind of territory that carries the mean.
        return np.ones(len(self.points))

    def cuts(self, top: int) -> list[int]:
        return list(range(top, 1, -1))


Aim: TypeAlias = Histogram | Survival
