"""The plain walk on another lattice or a fractal: which engine a cell gets, and how much room."""

import math

from walkers import frozen
from walkers.engines.shared import table_sizes
from walkers.media.lattices import Lattice
from walkers.media.medium import Medium
from walkers.model import Model
from walkers.sampler import Progress, Sampler, Trace
from walkers.spec import Cell

# Up to so many walkers, marking every step on a grid is faster than leaping. By the number of
# directions: the honeycomb, triangular, bcc and fcc lattices.
_FEW = {3: 300, 6: 1200, 8: 2**18, 12: 2**18}
_MOST_GRID = 2**26  # sites


class PlainOnUnbounded(Model):
    medium: Medium

    def memory(self, cell: Cell) -> float:
        if half_width := self._grid_for_few(cell):
            return 2 * (2 * half_width + 1) ** cell.d + 120 * cell.N
        nodes = table_sizes.nodes(self.medium, cell, self.readings)
        table = nodes * table_sizes.node_bytes(self.medium.directions(cell.d))
        byte_map = min(4e7, 100 * table_sizes.sites(self.medium, cell, self.readings.t[-1]))
        singles = 8 * cell.N if cell.N <= frozen.MOST_UNBOUNDED_SINGLES else 0
        return table + byte_map + singles

    def sampler(self, cell: Cell, seed: int) -> Sampler:
        from walkers.engines.unbounded.few import FewSampler
        from walkers.engines.unbounded.sampler import UnboundedSampler

        if half_width := self._grid_for_few(cell):
            assert isinstance(self.medium, Lattice)
            return FewSampler(self.medium, cell, self.readings, seed, half_width)
        return UnboundedSampler(self.medium, cell, self.readings, seed)

    def trace(self, cell: Cell, seed: int, trial: int, progress: Progress) -> Trace:
        from walkers.engines.unbounded import sampler

        return sampler.trace(self.medium, cell, self.readings.t[-1], seed, trial, progress)

    def _grid_for_few(self, cell: Cell) -> int:
        """The half width of the grid for the engine in `few`, or 0 if that does not apply."""
        medium, t = self.medium, self.readings.t[-1]
        if not isinstance(medium, Lattice) or self.readings.more_than_S:
            return 0
        if _FEW.get(medium.directions(cell.d), 0) < cell.N:
            return 0
        variance = (medium.grid_steps()[0] ** 2).mean()
        half_width = 1 + min(t, math.ceil(math.sqrt(2 * variance * t * math.log(1e5 * cell.N))))
        return half_width if (2 * half_width + 1) ** cell.d <= _MOST_GRID else 0
