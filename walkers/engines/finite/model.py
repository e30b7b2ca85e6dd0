"""The plain walk on a finite medium, as the sweep machinery sees it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from walkers.engines.finite import sizing
from walkers.engines.shared import members
from walkers.media.medium import FiniteMedium
from walkers.media.torus_and_box import Box
from walkers.model import Cell, Model, Rows
from walkers.names import Record
from walkers.rows.quantities import Readings
from walkers.traces import Progress, Trace


@dataclass(frozen=True)
class PlainOnFinite(Model):
    medium: FiniteMedium

    def in_place_of(self, recorded: Model) -> Model:
        return replace(self, medium=self.medium.in_place_of(recorded.medium))

    def as_published(self, keys: Record, attributes: Mapping[Hashable, Any]) -> Model:
        return replace(self, medium=self.medium.as_published(keys, attributes))

    def side_by_side(self, cell: Cell, readings: Readings) -> int:
        return sizing.side_by_side(self.typical_medium(cell), cell, readings)

    def seconds(self, cell: Cell, readings: Readings) -> float:
        drawing, _ = self.medium.drawing_cost(dict(cell.parameters))
        return drawing + sizing.seconds(self.typical_medium(cell), cell, readings)

    def memory(self, cell: Cell, readings: Readings) -> float:
        _, drawing = self.medium.drawing_cost(dict(cell.parameters))
        return drawing + sizing.memory(self.typical_medium(cell), cell, readings)

    def rows(self, cell: Cell, readings: Readings, seed: int) -> Rows:
        from walkers.engines.finite.workspace import FiniteWorkspace

        return members.engine(
            self, cell, readings, seed, lambda on: FiniteWorkspace(on, cell, readings, seed)
        ).run

    def trace(self, cell: Cell, t: int, seed: int, trial: int, progress: Progress) -> Trace:
        from walkers.engines.finite import workspace

        if not isinstance(self.medium, Box):
            return super().trace(cell, t, seed, trial, progress)
        return workspace.trace(self.medium, cell, t, seed, trial, progress)
