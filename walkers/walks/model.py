"""Any walk on any medium."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from walkers.engines.shared import members, table_sizes
from walkers.media.medium import Medium
from walkers.model import IsStopped, Model
from walkers.names import RANDOM
from walkers.rows.layout import Layout, Outcomes
from walkers.rows.quantities import Quantity
from walkers.sampler import Progress, Sampler, Trace
from walkers.spec import Cell, Spec
from walkers.walks import try_out
from walkers.walks.try_out import FEW_WALKERS, Footprints

# For each site that a plain walker visits, by d: in the tiles of bits, and in those of numbers.
_TILE_BYTES = {1: 0.2, 2: 1, 3: 7, 4: 28, 5: 30}
_NUMBER_BYTES = {1: 9, 2: 20, 3: 90, 4: 70, 5: 80}

# The footprints of each try-out so far.
_tried_out: dict[tuple, Footprints] = {}
# The latest footprints of each walk's text on each medium.
_footprints: dict[tuple[str, str], Footprints] = defaultdict(dict)


class AnyWalk(Model):
    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        assert spec.walk
        self.walk = spec.walk

    def quantities(self) -> list[Quantity]:
        built_in = super().quantities()
        if self.walk.has_clock:  # from which the first times are read
            built_in = [each._replace(real=bool(each.censored)) for each in built_in]
        return built_in + self.walk.quantities(self.readings)

    def check(self) -> None:
        super().check()
        uses = self.walk.installed.uses
        if self.readings.needs_distances or "distance" in uses:
            self.medium.require_distances()
            if self.medium.start == RANDOM and "start" not in uses:
                raise ValueError(
                    f"Distances count from the sweep's start, which is a random node, and "
                    f"{self.spec} never calls territory.start. Name the node to count from, as "
                    "--start NAME."
                )

    def try_out(
        self, cells: Sequence[Cell], stopped: IsStopped = lambda: False, in_process: bool = False
    ) -> None:
        super().try_out(cells, stopped)
        cells = self.spec.on_one_realisation(cells)
        task = self.walk.to_run(), self.medium, tuple(cells), self.readings
        case = repr((self.walk.source.origins, self.spec.as_json)), tuple(cells), self.readings
        if (found := _tried_out.get(case)) is None and in_process:
            found = try_out.in_process(str(self.spec), task, stopped)
        elif found is None:
            found = try_out.try_out(str(self.spec), task, self.spec.tables(), stopped)
        if found is not None:
            _tried_out[case] = found
            self._footprints.update(found)

    def measure_memory(self, cell: Cell) -> None:
        if cell.N > FEW_WALKERS and self._footprints.get(cell._replace(N=0)) is None:
            found = try_out.footprints(self.walk.to_run(), self.medium, [cell], self.readings)
            self._footprints.update(found)

    @property
    def _footprints(self) -> Footprints:
        return _footprints[self.walk.installed.source.text, self.medium.title]

    def memory(self, cell: Cell) -> float:
        """The walk is taken to spread as the plain walk does. Its tables grow if it does not."""
        d, parameters, readings = cell.d, dict(cell.parameters), self.readings
        readings = replace(readings, t=(self.walk.likely_steps(readings.t[-1]),))
        medium, keeps_numbers = self.medium.typical(parameters), "set" in self.walk.uses
        size = medium.size(d, parameters)
        sites = size or table_sizes.sites(medium, cell, readings.t[-1])
        total = self.medium.drawing_bytes(parameters)
        if cell.N > FEW_WALKERS and (each := self._footprints.get(cell._replace(N=0))):
            total += each * cell.N
        else:  # it has few walkers, or keeps a count at each site
            total += 16 * (d + 2) * min(cell.N, max(sites, FEW_WALKERS))
        if size:
            return total + (10 if keeps_numbers else 1) * size + medium.own_bytes(with_chances=True)
        total += (_TILE_BYTES[d] + keeps_numbers * _NUMBER_BYTES[d]) * sites
        if medium.is_random:
            total += table_sizes.nodes(medium, cell, readings) * table_sizes.node_bytes(2 * d)
        return total

    def sampler(self, cell: Cell, seed: int) -> Sampler:
        code = self.walk.to_run()
        from walkers.walks.running.runner import Runner

        found = members.sampler(
            self.spec, cell, seed, lambda on: Runner(code, on, cell, self.readings, seed)
        )
        is_as_written = found.layout.width == self.layout.width
        return found if is_as_written else _WithRealTimes(found, self.layout)

    def trace(self, cell: Cell, seed: int, trial: int, progress: Progress) -> Trace:
        if not (isinstance(self.medium, Medium) and self.medium.has_positions):
            return super().trace(cell, seed, trial, progress)
        code, t = self.walk.to_run(), self.readings.t[-1]
        from walkers.walks.running import tracing

        return tracing.trace(code, members.only(self.spec, cell), cell, t, seed, trial, progress)


class _WithRealTimes(Sampler):
    """The engine writes a clock's first times as it writes whole ones, with flags beside them.

    This moves them among the real values, where they are summed.
    """

    def __init__(self, engine: Sampler, layout: Layout) -> None:
        self._engine, self.layout = engine, layout

    def fill(self, first: int, out: np.ndarray) -> Outcomes:
        written = self._engine.layout
        rows, tallies = self._engine.fill(first, np.empty((len(out), written.width), np.int64))
        out = out[: len(rows)]
        for name, each in self.layout.quantities.items():
            if not (each.is_tally or each.curve_of):
                values = written.part(rows, name)
                if each.censored:
                    values = np.where(rows[:, written.flags(name)], np.nan, values.view(float))
                self.layout.part(out, name)[:] = values
        return Outcomes(out, tallies)
