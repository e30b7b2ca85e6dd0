"""The cells of a sweep or a store, as the dimensions of a dataset."""

import itertools
from collections.abc import Collection
from dataclasses import dataclass

from walkers.model import Cell


@dataclass(frozen=True)
class Grid:
    axes: dict[str, tuple[float, ...]]  # d, N and the model's parameters, each sorted

    @classmethod
    def covering(cls, cells: Collection[Cell]) -> "Grid":
        points = [cell.coordinates for cell in cells]
        return cls({name: tuple(sorted({point[name] for point in points})) for name in points[0]})

    @property
    def dims(self) -> tuple[str, ...]:
        return tuple(self.axes)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    @property
    def coords(self) -> dict[str, list[float]]:
        return {name: list(values) for name, values in self.axes.items()}

    @property
    def cells(self) -> list[Cell]:
        """Every combination, in the order of an array of this shape."""
        points = itertools.product(*self.axes.values())
        return [Cell.at(dict(zip(self.axes, point, strict=True))) for point in points]
