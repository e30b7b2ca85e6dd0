"""The plain walk on a finite medium, as the sweep machinery sees it."""

from dataclasses import dataclass

from walkers.engines.finite import sizing
from walkers.media.medium import FiniteMedium
from walkers.media.torus_and_box import Box
from walkers.model import Cell, Model, Rows
from walkers.rows.quantities import Readings
from walkers.traces import Progress, Trace


@dataclass(frozen=True)
class PlainOnFinite(Model):
    medium: FiniteMedium

    def side_by_side(self, cell: Cell, readings: Readings) -> int:
        return sizing.side_by_side(self.medium, cell, readings)

    def seconds(self, cell: Cell, readings: Readings) -> float:
        return sizing.seconds(self.medium, cell, readings)

    def memory(self, cell: Cell, readings: Readings) -> float:
        return sizing.memory(self.medium, cell, readings)

    def rows(self, cell: Cell, readings: Readings, seed: int) -> Rows:
        from walkers.engines.finite.workspace import FiniteWorkspace

        return FiniteWorkspace(self.medium, cell, readings, seed).run

    def trace(self, cell: Cell, t: int, seed: int, trial: int, progress: Progress) -> Trace:
        from walkers.engines.finite import workspace

        if not isinstance(self.medium, Box):
            return super().trace(cell, t, seed, trial, progress)
        return workspace.trace(self.medium, cell, t, seed, trial, progress)
