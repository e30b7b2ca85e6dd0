"""The plain walk on Z^d, as the sweep machinery sees it."""

from dataclasses import dataclass

import numpy as np

from walkers.hypercubic import cost, sizing
from walkers.model import Cell, Model, Rows
from walkers.observables import NOT_ARRIVED, Readings


def _layout(cell: Cell, readings: Readings) -> sizing.Layout:
    return sizing.layout(cell.d, cell.N, readings.t[-1], inner="R_inner" in readings.observables)


@dataclass(frozen=True)
class Hypercubic(Model):
    def seconds(self, cell: Cell, readings: Readings) -> float:
        return cost.seconds(cell.d, cell.N, readings.t[-1])

    def memory(self, cell: Cell, readings: Readings) -> float:
        return _layout(cell, readings).memory

    def rows(self, cell: Cell, readings: Readings, seed: int) -> Rows:
        from walkers.hypercubic.workspace import Workspace

        layout, radii = _layout(cell, readings), readings.passage_radii
        space = Workspace(layout, seed, readings.t, readings.observables, radii)

        def flagged(first: int, count: int) -> np.ndarray:
            rows = space.run(first, count)
            return np.hstack([rows, rows[:, -len(radii) :] == NOT_ARRIVED])

        return flagged if radii else space.run
