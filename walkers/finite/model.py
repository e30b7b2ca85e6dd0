"""The plain walk on a finite medium, as the sweep machinery sees it."""

from dataclasses import dataclass

from walkers.finite import sizing
from walkers.media.boxes import Box
from walkers.media.finite import Finite
from walkers.media.model import OfMedium
from walkers.model import Cell, Rows
from walkers.observables import Readings
from walkers.traces import Progress, Trace


@dataclass(frozen=True)
class OnFinite(OfMedium):
    medium: Finite

    def side_by_side(self, cell: Cell, readings: Readings) -> int:
        return sizing.side_by_side(self.medium, cell, readings)

    def seconds(self, cell: Cell, readings: Readings) -> float:
        return sizing.seconds(self.medium, cell, readings)

    def memory(self, cell: Cell, readings: Readings) -> float:
        return sizing.memory(self.medium, cell, readings)

    def rows(self, cell: Cell, readings: Readings, seed: int) -> Rows:
        from walkers.finite.workspace import Workspace

        return Workspace(self.medium, cell, readings, seed).run

    def trace(self, cell: Cell, t: int, seed: int, trial: int, progress: Progress) -> Trace:
        from walkers.finite import workspace

        if not isinstance(self.medium, Box):
            return super().trace(cell, t, seed, trial, progress)
        return workspace.trace(self.medium, cell, t, seed, trial, progress)
