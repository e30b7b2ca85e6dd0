"""What both annealers share: their trials are weights, of which a store keeps every one."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np

from walkers.model import Model
from walkers.rows.layout import Layout, Outcomes
from walkers.spec import Cell, Spec
from walkers.stats.stats import Precision, Stats, Variable


class KeptRows(Stats):
    """The trials' rows themselves, as little-endian int64, in order. Each model is `Annealing`."""

    @classmethod
    def compile(cls, layout: Layout) -> None:
        """There is nothing to compile."""

    @classmethod
    def over(cls, layout: Layout, pieces: Iterable[Outcomes]) -> Self:
        packed = b"".join(each.rows.astype("<i8").tobytes() for each in pieces)
        return cls(len(packed) // (8 * layout.width), packed)

    def __add__(self, other: Self) -> Self:
        return type(self)(self.trials + other.trials, self.packed + other.packed)

    def rows(self, layout: Layout) -> np.ndarray:
        return np.frombuffer(self.packed, "<i8").reshape(self.trials, layout.width)

    def precision(self, model: Any, name: str) -> Precision:
        return Precision(self.trials, self.trials, model.rel_error(self.rows(model.layout)))

    @classmethod
    def variables(cls, model: Any, cells: Mapping[Cell, Self]) -> dict[str, Variable]:
        found = [model.estimates(cell, kept.rows(model.layout)) for cell, kept in cells.items()]
        return {
            name: first._replace(values=np.array([each[name].values for each in found]))
            for name, first in found[0].items()
        }

    @classmethod
    def axes(cls, model: Any) -> dict[str, tuple[float, ...]]:
        return {"t": model.readings.t, model.axis: model.method.points}


class Annealing(Model):
    """A trial is one annealing run for each t."""

    stats = KeptRows
    observables = ("S",)
    axis: str  # the dimension of the method's points

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        assert spec.method
        self.method = spec.method

    @abstractmethod
    def estimates(self, cell: Cell, rows: np.ndarray) -> dict[str, Variable]:
        """The variables that follow from a cell's rows, which may be none."""

    @abstractmethod
    def rel_error(self, rows: np.ndarray) -> float:
        """The worst relative error of the `estimates`."""
