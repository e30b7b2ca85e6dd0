"""The plain walk on Z^d, as the sweep machinery sees it."""

from collections.abc import Hashable
from dataclasses import dataclass

from walkers.engines.hypercubic import cost, sizing
from walkers.limits import machine_memory
from walkers.media import estimates
from walkers.media.hypercubic import HYPERCUBIC_LATTICE
from walkers.model import Cell, Model, Rows, require_memory
from walkers.rows.quantities import OBSERVABLES, Readings
from walkers.traces import Progress, Trace

_BYTES_PER_SITE = 80  # of a trace, with the copies that a caller makes


def _sizes(cell: Cell, readings: Readings) -> sizing.Sizes:
    return sizing.sizes_for(
        cell.d, cell.N, readings.t[-1], None, readings.more_than_S, len(readings.t)
    )


@dataclass(frozen=True)
class PlainOnHypercubic(Model):
    medium = HYPERCUBIC_LATTICE
    observables = OBSERVABLES

    def __str__(self) -> str:
        return "the plain walk on the hypercubic lattice"

    def seconds(self, cell: Cell, readings: Readings) -> float:
        return cost.seconds(cell.d, cell.N, readings.t[-1])

    def memory(self, cell: Cell, readings: Readings) -> float:
        return _sizes(cell, readings).memory

    def kernel(self, cell: Cell, readings: Readings) -> Hashable:
        sizes = _sizes(cell, readings)
        if sizes.engine != "flock":  # one compilation serves every d
            return sizes.engine
        return cell.d, sizes.tiles > 0, sizes.handover > 0, sizes.coordinate_bytes

    def rows(self, cell: Cell, readings: Readings, seed: int) -> Rows:
        from walkers.engines.hypercubic.workspace import HypercubicWorkspace

        return HypercubicWorkspace(_sizes(cell, readings), seed, readings).run

    def trace_seconds(self, cell: Cell, t: int) -> float:
        extra = _BYTES_PER_SITE * estimates.sites(cell.d, cell.N, t) + 16 * t
        require_memory(self, cell, Readings((t,)), machine_memory(), extra)
        return sum(cost.of_trace(cell.d, cell.N, t))

    def trace(self, cell: Cell, t: int, seed: int, trial: int, progress: Progress) -> Trace:
        from walkers.engines.hypercubic import tracing

        return tracing.trace(cell.d, cell.N, t, seed, trial, progress)
