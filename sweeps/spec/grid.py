"""The cells of a sweep or a store, as the dimensions of a dataset, and how many there may be."""

import itertools
import math
from collections.abc import Collection
from dataclasses import dataclass

from walkers.rows.layout import Layout
from walkers.spec import Cell, Spec

MAX_CELLS = 10_000
MAX_VALUES = 2_000_000  # cells x times x observables: the driver rewrites them all at each commit
REAL_WEIGHT = 5  # the exact sums of a real value take this many times the space
MAX_SAMPLES = 10**10
MAX_KEPT = 10**7  # values of a model that keeps its rows, which the driver rewrites too


@dataclass(frozen=True)
class Grid:
    spec: Spec
    axes: dict[str, tuple[float, ...]]  # d, N and the parameters that were named, each sorted

    @classmethod
    def covering(cls, spec: Spec, cells: Collection[Cell], named: Collection[str]) -> "Grid":
        points, dims = [cell.coordinates for cell in cells], ("d", "N", *sorted(named))
        return cls(spec, {dim: tuple(sorted({point[dim] for point in points})) for dim in dims})

    @property
    def dims(self) -> tuple[str, ...]:
        return tuple(name for name in self.axes if name != "d" or self.spec.has_d)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(self.axes[name]) for name in self.dims)

    @property
    def coords(self) -> dict[str, object]:
        """For xarray. Any model but the plain one adds its labels and its other parameters."""
        coords: dict[str, object] = {name: list(self.axes[name]) for name in self.dims}
        for name in sorted(self.spec.parameters.keys() - self.axes.keys()):
            values = [self.spec.cell({"d": d, "N": 1}).coordinates[name] for d in self.axes["d"]]
            coords[name] = values[0] if len(set(values)) == 1 else ("d", values)
        return coords | (self.spec.labels if self.spec.keys else {})

    @property
    def cells(self) -> list[Cell]:
        """Every combination, in the order of an array of this shape."""
        points = itertools.product(*self.axes.values())
        return [self.spec.cell(dict(zip(self.axes, point, strict=True))) for point in points]


def check_size(grid: Grid, layout: Layout, trials: int) -> None:
    cells, spec = math.prod(grid.shape), grid.spec
    width = layout.integers + layout.curve_points + REAL_WEIGHT * (layout.reals + layout.bins)
    if cells > MAX_CELLS:
        raise ValueError(
            f"{' and '.join(grid.dims)} give {cells:,} cells, and a store holds {MAX_CELLS:,}. "
            "Use several stores."
        )
    if cells * width > MAX_VALUES:
        raise ValueError(
            f"{cells:,} cells with {width:,} readings each (times x observables, and "
            f"{REAL_WEIGHT} for each recorded value or bin) give "
            f"{cells * width:,} values, and a store holds {MAX_VALUES:,}. "
            'Ask for fewer times, as in t = "1..10^5 log 200", or fewer bins, or use several '
            "stores."
        )
    if spec.method and (count := cells * width * trials) > MAX_KEPT:
        raise ValueError(
            f"A store of {spec} keeps every trial, which makes {count:,} values here, and the "
            f"limit is {MAX_KEPT:,}. Ask for fewer trials, or use several stores."
        )
    if spec.readings.samples and (count := cells * layout.sample_width * trials) > MAX_SAMPLES:
        raise ValueError(
            f"samples would keep {count:,} values (cells x times or bins x trials), and the "
            f"limit is {MAX_SAMPLES:,}. Ask for fewer times or trials, or turn samples off."
        )
