"""The plain walk on another lattice or a fractal, as the sweep machinery sees it."""

import math
from dataclasses import dataclass

from walkers.media import lattices
from walkers.media.medium import Medium
from walkers.media.percolation import Percolation
from walkers.media.sierpinski import Sierpinski
from walkers.model import Cell, Model, Record, Rows
from walkers.observables import Readings
from walkers.traces import Progress, Trace

MEDIA: dict[str, Medium] = {
    "triangular": lattices.TRIANGULAR,
    "honeycomb": lattices.HONEYCOMB,
    "bcc": lattices.BCC,
    "fcc": lattices.FCC,
    "sierpinski": Sierpinski(),
    "percolation": Percolation(),
}

MAX_SINGLES = 2**26  # more walkers than this stay a crowd, which needs no memory per walker
_CROWDING = 6  # a crowd pays while it has more walkers than this for each node and direction


def handover(directions: int, N: int) -> int:
    """The occupied nodes at which a crowd disperses. A change needs a new stream version."""
    return N // (_CROWDING * directions) if N <= MAX_SINGLES else 2**62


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

    def nodes(self, cell: Cell, readings: Readings) -> int:
        """Room in the graph that a trial seldom outgrows."""
        met = max(self._sites(cell, readings.t[-1]), 2 * self._ball(cell, readings))
        return int(2**15 + 2 * met + self.medium.least_cluster(dict(cell.parameters)))

    def seconds(self, cell: Cell, readings: Readings) -> float:
        t, directions = readings.t[-1], self.medium.directions(cell.d)
        parameters, sites = dict(cell.parameters), self._sites(cell, t)
        far = 1 + min(1.5, sites / 3e5)  # from the cache
        crowd = directions * (4 + max(0.0, math.log2(cell.N / sites) - 6) ** 0.7)
        steps = sum(  # by the midpoint rule
            t / 8 * min(0.55 * far * cell.N, 0.8 * crowd * self._sites(cell, t * (k + 0.5) / 8))
            for k in range(8)
        )
        searched = max(self.medium.searched(cell.d, parameters), self._ball(cell, readings))
        return 2e-9 * (500 + 6 * t + steps + 25 * far**2 * sites + 12 * directions * searched)

    def memory(self, cell: Cell, readings: Readings) -> float:
        # Pages that no trial touches cost nothing, and that is half of most arrays.
        row = 4 << self.medium.directions(cell.d).bit_length()
        chart = min(4e7, 100 * self._sites(cell, readings.t[-1]))
        singles = 8 * cell.N * (cell.N <= MAX_SINGLES)
        return self.nodes(cell, readings) * (0.6 * row + 44) + chart + singles

    def rows(self, cell: Cell, readings: Readings, seed: int) -> Rows:
        from walkers.media.workspace import Workspace

        return Workspace(self, cell, readings, seed).run

    def trace(self, cell: Cell, t: int, seed: int, trial: int, progress: Progress) -> Trace:
        from walkers.media import tracing

        return tracing.trace(self, cell, t, seed, trial, progress)

    def _sites(self, cell: Cell, t: float) -> float:
        return self.medium.sites(cell.d, cell.N, math.ceil(t), dict(cell.parameters))

    def _ball(self, cell: Cell, readings: Readings) -> float:
        if "R_outer" not in readings.observables and not readings.passage_radii:
            return 0
        return self.medium.ball(cell.d, cell.N, readings.t[-1], dict(cell.parameters))
