"""The plain walk on Z^d, as the sweep machinery sees it."""

from collections.abc import Hashable
from dataclasses import dataclass

from walkers.hypercubic import cost, estimates, sizing
from walkers.limits import machine_memory
from walkers.model import Cell, Model, Rows, require_memory
from walkers.observables import Readings
from walkers.traces import Progress, Trace

_BYTES_PER_SITE = 80  # of a trace, with the copies that a caller makes


def _layout(cell: Cell, readings: Readings) -> sizing.Layout:
    return sizing.layout(
        cell.d, cell.N, readings.t[-1], None, readings.more_than_S, len(readings.t)
    )


@dataclass(frozen=True)
class Hypercubic(Model):
    def __str__(self) -> str:
        return "the plain walk on the hypercubic lattice"

    def seconds(self, cell: Cell, readings: Readings) -> float:
        return cost.seconds(cell.d, cell.N, readings.t[-1])

    def memory(self, cell: Cell, readings: Readings) -> float:
        return _layout(cell, readings).memory

    def kernel(self, cell: Cell, readings: Readings) -> Hashable:
        layout = _layout(cell, readings)
        form = cell.d, layout.handover > 0, layout.coordinate_bytes
        return layout.engine, layout.tiles > 0, form * (layout.engine == "flock")

    def rows(self, cell: Cell, readings: Readings, seed: int) -> Rows:
        from walkers.hypercubic.workspace import Workspace

        return Workspace(_layout(cell, readings), seed, readings).run

    def trace_seconds(self, cell: Cell, t: int) -> float:
        extra = _BYTES_PER_SITE * estimates.sites(cell.d, cell.N, t) + 16 * t
        require_memory(self, cell, Readings((t,)), machine_memory(), extra)
        return sum(cost.of_trace(cell.d, cell.N, t))

    def trace(self, cell: Cell, t: int, seed: int, trial: int, progress: Progress) -> Trace:
        from walkers.hypercubic import tracing

        return tracing.trace(cell.d, cell.N, t, seed, trial, progress)
