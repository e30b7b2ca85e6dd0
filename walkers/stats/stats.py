"""What is kept of some trials: values that add."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from walkers.rows.layout import Layout, Outcomes

if TYPE_CHECKING:
    from walkers.model import Model
    from walkers.spec import Cell

# A value that has never varied needs this number over rel_error of trials. An event with the chance
# rel_error would then have been missed with the chance e^-10.
_UNVARIED = 10


class Variable(NamedTuple):
    """A variable of a dataset. `dims` are its dimensions within one cell."""

    dims: tuple[str, ...]
    values: np.ndarray
    long_name: str


class Precision(NamedTuple):
    """How well some trials know a quantity's mean at its last point."""

    trials: int
    values: int  # the trials that gave a value
    rel_error: float  # NaN with fewer than two values
    least_values: float = 0  # as in `Statistics`; 0 where the error bar is taken as it stands

    def reaches(self, rel_error: float) -> bool:
        return self.rel_error <= rel_error and self.values >= self._values_to_trust(rel_error)

    def trials_to_reach(self, rel_error: float) -> float:
        """A forecast of the trials in all. It is infinite where these trials allow none."""
        if self.values < 2:
            return math.inf
        for_error = self.values * (self.rel_error / rel_error) ** 2
        return max(for_error, self._values_to_trust(rel_error)) * self.trials / self.values

    def _values_to_trust(self, rel_error: float) -> float:
        has_varied = self.least_values != math.inf
        return self.least_values if has_varied else _UNVARIED / rel_error


@dataclass(frozen=True)
class Stats(ABC):
    """Those of consecutive trials add to the same bits, however the trials were split."""

    trials: int
    packed: bytes  # as a store keeps them

    @classmethod
    @abstractmethod
    def compile(cls, layout: Layout) -> None:
        """Compile, or load, the kernels that `over` needs."""

    @classmethod
    @abstractmethod
    def over(cls, layout: Layout, pieces: Iterable[Outcomes]) -> Self:
        """Those of the trials that yielded these outcomes."""

    @abstractmethod
    def __add__(self, other: Self) -> Self: ...

    @abstractmethod
    def precision(self, model: "Model", name: str) -> Precision:
        """That of the quantity with this name."""

    @classmethod
    @abstractmethod
    def variables(cls, model: "Model", cells: Mapping["Cell", Self]) -> dict[str, Variable]:
        """A dataset's variables, with one dimension in front for these cells, empty or not."""

    @classmethod
    def axes(cls, model: "Model") -> dict[str, tuple[float, ...]]:
        """The points of the variables' dimensions."""
        return {each.axis: each.points for each in model.layout.quantities.values() if each.axis}
