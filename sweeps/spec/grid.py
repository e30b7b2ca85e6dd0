"""The cells of a sweep or a store, as the dimensions of a dataset."""

import itertools
from collections.abc import Collection
from dataclasses import dataclass

from walkers.model import Cell, Model


@dataclass(frozen=True)
class Grid:
    model: Model
    axes: dict[str, tuple[float, ...]]  # d, N and the parameters that were named, each sorted

    @classmethod
    def covering(cls, model: Model, cells: Collection[Cell], named: Collection[str]) -> "Grid":
        points, dims = [cell.coordinates for cell in cells], ("d", "N", *sorted(named))
        return cls(model, {dim: tuple(sorted({point[dim] for point in points})) for dim in dims})

    @property
    def dims(self) -> tuple[str, ...]:
        return tuple(name for name in self.axes if name != "d" or self.model.has_d)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(self.axes[name]) for name in self.dims)

    @property
    def coords(self) -> dict[str, object]:
        """For xarray. Any model but the plain one adds its labels and its other parameters."""
        coords: dict[str, object] = {name: list(self.axes[name]) for name in self.dims}
        for name in sorted(self.model.parameters.keys() - self.axes.keys()):
            values = [self.model.cell({"d": d, "N": 1}).coordinates[name] for d in self.axes["d"]]
            coords[name] = values[0] if len(set(values)) == 1 else ("d", values)
        return coords | (self.model.labels if self.model.keys else {})

    @property
    def cells(self) -> list[Cell]:
        """Every combination, in the order of an array of this shape."""
        points = itertools.product(*self.axes.values())
        return [self.model.cell(dict(zip(self.axes, point, strict=True))) for point in points]
