"""The plain walk on another lattice or a fractal: which engine a cell gets, and how much room."""

import math

from walkers import frozen
from walkers.engines.shared import members, table_sizes
from walkers.media.lattices import Lattice
from walkers.media.medium import Medium
from walkers.model import Model
from walkers.sampler import Progress, Sampler, Trace
from walkers.spec import Cell

# Marking every step on a grid is faster than leaping up to so many walkers, or up to so many for
# each time step. By the number of directions: the honeycomb, triangular, bcc and fcc lattices.
_FEW = {3: (300, 0.5), 6: (1200, 2.5), 8: (2**18, 0), 12: (2**18, 0)}
_MOST_FEW = 2**18
_MOST_GRID = 2**28  # sites
_TILE_BYTES = {2: 1, 3: 10}  # for each visited site


class PlainOnUnbounded(Model):
    medium: Medium

    def memory(self, cell: Cell) -> float:
        sites = table_sizes.sites(self.medium, cell, self.readings.t[-1])
        if self._is_for_few(cell):
            width = 2 * self._half_width(cell) + 1
            return (2 * width**cell.d if width > 1 else _TILE_BYTES[cell.d] * sites) + 200 * cell.N
        nodes = table_sizes.nodes(self.medium, cell, self.readings)
        table = nodes * table_sizes.node_bytes(self.medium.directions(cell.d))
        byte_map = min(4e7, 100 * sites)
        singles = 8 * cell.N if cell.N <= frozen.MOST_UNBOUNDED_SINGLES else 0
        return table + byte_map + singles

    def sampler(self, cell: Cell, seed: int) -> Sampler:
        from walkers.engines.unbounded.few import FewSampler
        from walkers.engines.unbounded.sampler import UnboundedSampler

        if self._is_for_few(cell):
            assert isinstance(self.medium, Lattice)
            return FewSampler(self.medium, cell, self.readings, seed, self._half_width(cell))
        return UnboundedSampler(members.only(self.spec, cell), cell, self.readings, seed)

    def trace(self, cell: Cell, seed: int, trial: int, progress: Progress) -> Trace:
        from walkers.engines.unbounded import sampler

        medium = members.only(self.spec, cell)
        return sampler.trace(medium, cell, self.readings.t[-1], seed, trial, progress)

    def _is_for_few(self, cell: Cell) -> bool:
        """Whether the engine in `few` applies."""
        if not isinstance(self.medium, Lattice) or cell.N > _MOST_FEW:
            return False
        t, (walkers, for_each_step) = self.readings.t[-1], _FEW[self.medium.directions(cell.d)]
        return max(walkers, for_each_step * t) >= cell.N

    def _half_width(self, cell: Cell) -> int:
        """Of that engine's grid. It is 0 where a grid would be mostly empty, and tiles serve."""
        assert isinstance(self.medium, Lattice)
        variance, t = (self.medium.grid_steps()[0] ** 2).mean(), self.readings.t[-1]
        half_width = 1 + min(t, math.ceil(math.sqrt(2 * variance * t * math.log(1e5 * cell.N))))
        most = min(2**24 + 16 * table_sizes.sites(self.medium, cell, t), _MOST_GRID)
        return half_width if (2 * half_width + 1) ** cell.d <= most else 0
