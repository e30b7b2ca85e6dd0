"""The plain walk on a finite medium."""

from walkers.engines.finite import sizing
from walkers.engines.shared import members
from walkers.media.torus_and_box import Box
from walkers.model import Model
from walkers.sampler import Progress, Sampler, Trace
from walkers.spec import Cell


class PlainOnFinite(Model):
    def memory(self, cell: Cell) -> float:
        parameters = dict(cell.parameters)
        walking = sizing.memory(self.medium.typical(parameters), cell, self.readings)
        return walking + self.medium.drawing_bytes(parameters)

    def sampler(self, cell: Cell, seed: int) -> Sampler:
        from walkers.engines.finite.sampler import FiniteSampler

        return members.sampler(
            self.spec, cell, seed, lambda on: FiniteSampler(on, cell, self.readings, seed)
        )

    def trace(self, cell: Cell, seed: int, trial: int, progress: Progress) -> Trace:
        from walkers.engines.finite import sampler

        if not isinstance(self.medium, Box):
            return super().trace(cell, seed, trial, progress)
        return sampler.trace(self.medium, cell, self.readings.t[-1], seed, trial, progress)
