"""The plain walk on another lattice or a fractal, as the sweep machinery sees it."""

from collections.abc import Hashable
from dataclasses import dataclass

from walkers.engines.unbounded import sizing
from walkers.media.lattices import Lattice
from walkers.media.medium import Medium
from walkers.model import Cell, Model, Rows
from walkers.rows.quantities import Readings
from walkers.traces import Progress, Trace


@dataclass(frozen=True)
class PlainOnUnbounded(Model):
    medium: Medium

    def seconds(self, cell: Cell, readings: Readings) -> float:
        return sizing.seconds(self.medium, cell, readings)

    def memory(self, cell: Cell, readings: Readings) -> float:
        return sizing.memory(self.medium, cell, readings)

    def kernel(self, cell: Cell, readings: Readings) -> Hashable:
        return cell.d, sizing.grid_for_few(self.medium, cell, readings) > 0

    def rows(self, cell: Cell, readings: Readings, seed: int) -> Rows:
        from walkers.engines.unbounded.few import FewWorkspace
        from walkers.engines.unbounded.workspace import UnboundedWorkspace

        if half_width := sizing.grid_for_few(self.medium, cell, readings):
            assert isinstance(self.medium, Lattice)
            return FewWorkspace(self.medium, cell, readings, seed, half_width).run
        return UnboundedWorkspace(self.medium, cell, readings, seed).run

    def trace(self, cell: Cell, t: int, seed: int, trial: int, progress: Progress) -> Trace:
        from walkers.engines.unbounded import tracing

        return tracing.trace(self.medium, cell, t, seed, trial, progress)
