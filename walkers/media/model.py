"""The plain walk on another lattice or a fractal, as the sweep machinery sees it."""

from dataclasses import dataclass

from walkers.media import lattices, sizing
from walkers.media.medium import Medium
from walkers.media.percolation import Percolation
from walkers.media.sierpinski import Sierpinski
from walkers.model import Cell, Model, Record, Rows
from walkers.observables import Readings
from walkers.traces import Progress, Trace

_LATTICES = lattices.TRIANGULAR, lattices.HONEYCOMB, lattices.BCC, lattices.FCC
MEDIA: dict[str, Medium] = {each.name: each for each in (*_LATTICES, Sierpinski(), Percolation())}


@dataclass(frozen=True)
class OnMedium(Model):
    name: str

    observables = ("S", "R_outer")

    def __str__(self) -> str:
        return self.medium.title

    @property
    def medium(self) -> Medium:
        return MEDIA[self.name]

    @property
    def labels(self) -> dict[str, str]:
        return super().labels | self.keys

    @property
    def keys(self) -> Record:
        return {"lattice": self.name}

    @property
    def dimensions(self) -> range:
        return self.medium.dimensions

    def defaults(self, d: int) -> dict[str, float]:
        return self.medium.defaults(d)

    def require(self, cell: Cell, readings: Readings) -> None:
        self.medium.require(cell.d, dict(cell.parameters))

    def seconds(self, cell: Cell, readings: Readings) -> float:
        return sizing.seconds(self.medium, cell, readings)

    def memory(self, cell: Cell, readings: Readings) -> float:
        return sizing.memory(self.medium, cell, readings)

    def rows(self, cell: Cell, readings: Readings, seed: int) -> Rows:
        from walkers.media.workspace import Workspace

        return Workspace(self.medium, cell, readings, seed).run

    def trace(self, cell: Cell, t: int, seed: int, trial: int, progress: Progress) -> Trace:
        from walkers.media import tracing

        return tracing.trace(self.medium, cell, t, seed, trial, progress)
