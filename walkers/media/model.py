"""Models that run on a medium, and among them the plain walk on another lattice or a fractal."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass

import numpy as np

from walkers.graphs.graph import Graph
from walkers.media import lattices, sizing
from walkers.media.medium import Medium
from walkers.media.percolation import Percolation
from walkers.media.sierpinski import Sierpinski
from walkers.model import Cell, Model, Record, Rows
from walkers.observables import Readings
from walkers.traces import Progress, Trace

_LATTICES = lattices.TRIANGULAR, lattices.HONEYCOMB, lattices.BCC, lattices.FCC
MEDIA: dict[str, Medium] = {each.name: each for each in (*_LATTICES, Sierpinski(), Percolation())}


class OfMedium(Model):
    """The parts of a model that follow from its medium alone."""

    medium: Medium

    observables = ("S", "R_outer")

    def __str__(self) -> str:
        return self.medium.title

    @property
    def labels(self) -> Record:
        return super().labels | self.medium.labels

    @property
    def keys(self) -> Record:
        return self.medium.keys

    @property
    def record(self) -> Record:
        return self.medium.record

    @property
    def attributes(self) -> dict[str, str]:
        return self.medium.attributes

    @property
    def graph(self) -> Graph | None:
        return self.medium.graph

    @property
    def is_finite(self) -> bool:
        return "start" in self.medium.labels

    def tables(self) -> dict[str, np.ndarray]:
        return self.graph.tables() if self.graph else {}

    @property
    def features(self) -> frozenset[str]:
        return super().features | ({"a finite medium"} if self.is_finite else set())

    @property
    def follows_edges(self) -> bool:
        """Whether it is known that its walkers never jump."""
        return True

    @property
    def dimensions(self) -> range:
        return self.medium.dimensions

    def defaults(self, d: int) -> dict[str, float]:
        return self.medium.defaults(d)

    def sites(self, cell: Cell) -> int:
        return self.medium.size(cell.d, dict(cell.parameters))

    def require(self, cell: Cell, readings: Readings) -> None:
        self.medium.require(cell.d, dict(cell.parameters))

    def require_readings(self, readings: Readings) -> None:
        super().require_readings(readings)
        self.medium.require_readings(readings)
        if self.follows_edges and (why := self._unreachable(readings)):
            raise ValueError(f"{why} Give --component largest, or a smaller share.")

    def warnings(self, readings: Readings) -> list[str]:
        found = []
        if (origin := self.medium.distance_warning) and (names := self._distances(readings)):
            found.append(f"Distances ({', '.join(names)}) count from {origin}.")
        if not self.follows_edges and (why := self._unreachable(readings)):
            found.append(
                f"For walkers that never jump, {why} A trial that cannot cover the share runs on "
                "to t = 10^9, and is censored."
            )
        return found

    def _distances(self, readings: Readings) -> list[str]:
        """The names of what it measures as a distance."""
        return [x.name for x in self.quantities(readings) if x.is_radius or x.axis == "r"]

    def _unreachable(self, readings: Readings) -> str | None:
        return self.medium.unreachable(readings.cover[-1]) if readings.cover else None


@dataclass(frozen=True)
class OnMedium(OfMedium):
    medium: Medium

    def seconds(self, cell: Cell, readings: Readings) -> float:
        return sizing.seconds(self.medium, cell, readings)

    def memory(self, cell: Cell, readings: Readings) -> float:
        return sizing.memory(self.medium, cell, readings)

    def hints(self, dimensions: Collection[int], readings: Readings) -> list[str]:
        return self.medium.hints(dimensions, readings.t)

    def kernel(self, cell: Cell, readings: Readings) -> Hashable:
        return cell.d, sizing.grid_for_few(self.medium, cell, readings) > 0

    def rows(self, cell: Cell, readings: Readings, seed: int) -> Rows:
        from walkers.media import few, workspace

        if half_width := sizing.grid_for_few(self.medium, cell, readings):
            assert isinstance(self.medium, lattices.Lattice)
            return few.Workspace(self.medium, cell, readings, seed, half_width).run
        return workspace.Workspace(self.medium, cell, readings, seed).run

    def trace(self, cell: Cell, t: int, seed: int, trial: int, progress: Progress) -> Trace:
        from walkers.media import tracing

        return tracing.trace(self.medium, cell, t, seed, trial, progress)
