"""The interface between what a trial does and the sweep machinery, which knows no model by name."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from walkers import observables
from walkers.limits import PROCESS_BYTES
from walkers.observables import Quantity, Readings
from walkers.rng import version

Rows = Callable[[int, int], np.ndarray]  # from the first trial and a count to int64 (trial, column)


class Cell(NamedTuple):
    """One point of a sweep. Its trials differ only in their random bits."""

    d: int
    N: int
    parameters: tuple[tuple[str, float], ...] = ()  # the model's, as (name, value) by name

    @classmethod
    def at(cls, coordinates: dict[str, float]) -> "Cell":
        rest = dict(coordinates)
        return cls(int(rest.pop("d")), int(rest.pop("N")), tuple(sorted(rest.items())))

    @property
    def coordinates(self) -> dict[str, float]:
        return {"d": self.d, "N": self.N, **dict(self.parameters)}

    def __str__(self) -> str:
        return ", ".join(f"{name} = {value}" for name, value in self.coordinates.items())


class Model(ABC):
    """What one trial does. A model is a frozen dataclass: it is compared, and sent to workers."""

    @property
    def stream_version(self) -> int:
        return version.STREAM_VERSION

    def quantities(self, readings: Readings) -> list[Quantity]:
        """The columns of a trial's row, in order."""
        return observables.quantities(readings)

    @abstractmethod
    def seconds(self, cell: Cell, readings: Readings) -> float:
        """One trial's cost on a typical core, within a small factor."""

    @abstractmethod
    def memory(self, cell: Cell, readings: Readings) -> float:
        """The bytes that a trial's arrays take at their peak."""

    @abstractmethod
    def rows(self, cell: Cell, readings: Readings, seed: int) -> Rows:
        """A function that runs the cell's trials. Only this may load Numba."""


def columns(model: Model, readings: Readings) -> int:
    return sum(quantity.columns for quantity in model.quantities(readings))


def require_memory(
    model: Model, cell: Cell, readings: Readings, available: float, extra: float = 0
) -> None:
    """Refuse a cell that cannot fit in `available` bytes."""
    needed = model.memory(cell, readings) + PROCESS_BYTES + extra
    if needed > available:
        place = ", ".join(f"{name} = {value:,}" for name, value in cell.coordinates.items())
        raise ValueError(
            f"{place}, t = {readings.t[-1]:,} needs about {needed / 1e9:,.2f} GB per worker, and "
            f"{available / 1e9:,.2f} GB is available. Lower t or N, or give each worker more "
            "memory (on one machine, by using fewer workers)."
        )
