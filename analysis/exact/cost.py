"""Exact values can be costly. Their cost is estimated first, and long work shows its progress."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from rich.console import Console
from rich.progress import track

from analysis.arguments import number
from analysis.exact.balls import Space
from walkers.names import HYPERCUBIC

MAX_SECONDS = 600.0
MAX_BYTES = 4e9
_LONG_SECONDS = 3

T = TypeVar("T")


class Cost(NamedTuple):
    """The time and memory on one typical core.

    They are estimated, not timed, so that the same values are skipped on every machine.
    """

    seconds: float
    bytes: float

    def within(self, seconds: float) -> bool:
        return self.seconds <= seconds and self.bytes <= MAX_BYTES


class Solver(NamedTuple):
    """A way to get a table over (N, x), where x is t or r. Both come sorted and distinct."""

    name: str
    cost: Callable[[Space, np.ndarray, np.ndarray], Cost]
    table: Callable[[Space, np.ndarray, np.ndarray], np.ndarray]
    moments: int = 1  # values at each point
    variable: str = "S_mean"  # the method works on the lattices where this variable is exact

    def at(
        self, d: int, N: np.ndarray, x: np.ndarray, max_seconds: float, lattice: str = HYPERCUBIC
    ) -> np.ndarray:
        """The values at pairs of N and x. Values that are too costly raise a ValueError at once."""
        Ns, i = np.unique(N, return_inverse=True)
        xs, j = np.unique(x, return_inverse=True)
        cost, max_seconds = self.cost(Space(lattice, d), Ns, xs), number("max_seconds", max_seconds)
        if not cost.within(max_seconds):
            raise ValueError(
                f"The exact {self.name} = {xs[-1]:g} in d = {d}, for N up to {Ns[-1]:g}, is out of "
                f"reach: it would take about {cost.seconds:.2g} s and {cost.bytes / 1e9:.2g} GB, "
                f"and the limits are max_seconds = {max_seconds:g} and {MAX_BYTES / 1e9:g} GB. "
                "Ask for less, or simulate it."
            )
        return self.table(Space(lattice, d), Ns, xs.astype(int))[i, j]


def tracked(steps: Sequence[T], title: str, cost: Cost) -> Iterable[T]:
    """The steps, with progress on stderr if they will take long."""
    console = Console(stderr=True)
    if cost.seconds < _LONG_SECONDS:
        return steps
    if console.is_terminal or console.is_jupyter:
        return track(steps, title, console=console, transient=True)
    console.print(f"{title}: about {math.ceil(cost.seconds)} s.", highlight=False)
    return steps
