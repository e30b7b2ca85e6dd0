"""What annealing runs are to estimate. Each aim is a list of means of functions of one quantity."""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from walkers.rare import portable
from walkers.rare.tails.constants import DOWN, UP

_NEGLIGIBLE = 1e-3  # of the survival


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
    def setting(self) -> object:
        """The value of its sweep key."""
        return {self.quantity: list(self.points)}

    def sums(self, values: np.ndarray) -> np.ndarray:
        return _counts(values, np.array(self.points))

    def end(self, side: int) -> float:
        """A level beyond this lies in the outermost bin."""
        if side == UP:
            return self.points[-1]
        return math.nextafter(self.points[1], -math.inf) if len(self.points) > 1 else math.inf

    def is_found(self, means: np.ndarray, chance: float) -> bool:
        """Whether what lies beyond a level with this chance cannot change the `means` so far."""
        return False

    def levels_needed(self, terms: list[np.ndarray]) -> int:
        """How many of a pilot's levels a trial needs, given what each has added to the means."""
        return len(terms) - 1


@dataclass(frozen=True)
class Survival:
    """The mean of (1 - c)^(S - 1), for each density c of traps."""

    points: tuple[float, ...]

    quantity = "S"
    key = "traps"
    variable = "ln_survival"
    sides = (DOWN,)
    axis = "c"

    @property
    def setting(self) -> object:
        return list(self.points)

    def sums(self, values: np.ndarray) -> np.ndarray:
        sizes = np.unique(values[~np.isnan(values)])
        exponents = np.outer(portable.ln(1 - np.array(self.points)), sizes - 1)
        counts, chances = _counts(values, sizes), portable.exp(exponents.clip(-800))
        return np.column_stack([(counts * each).sum(axis=1) for each in chances])

    def end(self, side: int) -> float:
        return 1

    def is_found(self, means: np.ndarray, chance: float) -> bool:
        # Even if all smaller territories were single sites. So the pilot cannot stop short of a
        # second, collapsed kind of territory that carries the mean.
        return chance < 10 * _NEGLIGIBLE * means[-1]

    def levels_needed(self, terms: list[np.ndarray]) -> int:
        from_here_on = np.cumsum(terms[::-1], axis=0)[::-1]
        return int((from_here_on > _NEGLIGIBLE * from_here_on[0]).any(axis=1).sum()) - 1


Aim: TypeAlias = Histogram | Survival
