"""The plain walk on Z^d."""

from walkers.engines.hypercubic import sizing
from walkers.model import Model
from walkers.rows.quantities import OBSERVABLES
from walkers.sampler import Progress, Sampler, Trace
from walkers.spec import Cell


class PlainOnHypercubic(Model):
    observables = OBSERVABLES

    def memory(self, cell: Cell) -> float:
        return self._sizes(cell).memory

    def sampler(self, cell: Cell, seed: int) -> Sampler:
        from walkers.engines.hypercubic.sampler import HypercubicSampler

        return HypercubicSampler(self._sizes(cell), seed, self.readings)

    def trace(self, cell: Cell, seed: int, trial: int, progress: Progress) -> Trace:
        from walkers.engines.hypercubic import sampler

        return sampler.trace(cell.d, cell.N, self.readings.t[-1], seed, trial, progress)

    def _sizes(self, cell: Cell) -> sizing.Sizes:
        times, radii = self.readings.t, self.readings.more_than_S
        return sizing.sizes_for(cell.d, cell.N, times[-1], None, radii, len(times))
