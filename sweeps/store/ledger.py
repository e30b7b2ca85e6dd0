"""The one record of which trials are stored, their sums, and which are still wanted."""

import contextlib
import math
import platform
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import metadata

from cluster.settings import Table
from sweeps.spec import real_axes
from sweeps.spec.differences import difference, of_models
from sweeps.spec.grid import Grid
from sweeps.spec.size_limits import check_size
from sweeps.spec.sweep import Sweep, covering_table
from sweeps.store.cell_trials import CellTrials, Source
from sweeps.store.precision import Precision, usually_judged
from walkers.limits import new_seed
from walkers.model import Cell, Model
from walkers.rows.layout import Layout
from walkers.rows.quantities import Readings

MIN_TRIALS = 100  # fewer give too rough a standard error to stop on


def checkpoint(trials: int) -> int:
    """The first of 100, 125, 150, 175, 200, 250, 300, ... that is not below `trials`."""
    step = MIN_TRIALS // 4
    while 8 * step < trials:
        step *= 2
    return max(MIN_TRIALS, math.ceil(trials / step) * step)


def software(model: Model) -> dict[str, str]:
    names = ("lattice-territory", "numpy", "numba", "distributed", "xarray", "zarr")
    versions = {"python": platform.python_version()}
    for name in (*names, *model.libraries):
        with contextlib.suppress(metadata.PackageNotFoundError):  # a merge needs no library
            versions[name] = metadata.version(name)
    return versions


def _refuse(differs: str | None) -> None:
    if differs:
        raise ValueError(f"its {differs}. Ask for the store's own, or run into a new store.")


@dataclass
class Ledger:
    model: Model
    seed: int
    readings: Readings
    cells: dict[Cell, CellTrials] = field(default_factory=dict)
    software: list[dict[str, str]] = field(default_factory=list)
    sample_bytes: int = 0  # the committed length of the samples' file
    named: set[str] = field(default_factory=set)  # the parameters that are dimensions
    wrong_results: list[str] = field(default_factory=list)  # what is wrong in its trials

    @classmethod
    def new(cls, sweep: Sweep) -> "Ledger":
        seed = new_seed() if sweep.seed is None else sweep.seed
        return cls(sweep.model, seed, sweep.readings)

    @cached_property
    def layout(self) -> Layout:
        return self.model.layout(self.readings)

    @property
    def source(self) -> Source:
        """The seed and stream version of new trials."""
        return Source(self.seed, self.model.stream_version)

    @property
    def done(self) -> int:
        return sum(stored.done for stored in self.cells.values())

    @property
    def complete(self) -> bool:
        return all(self.finished(stored) for stored in self.cells.values())

    @property
    def grid(self) -> Grid:
        return Grid.covering(self.model, self.cells, self.named)

    @property
    def sweep_keys(self) -> Table:
        """Those of the smallest sweep that covers all cells."""
        goals: Table = {"trials": self._most_trials, "seed": self.seed}
        precisions = {(stored.rel_error, stored.rel_error_of) for stored in self.cells.values()}
        if len(precisions) == 1:
            goals["rel_error"], goals["rel_error_of"] = precisions.pop()
        return covering_table(self.grid, self.readings, goals)

    def ask(self, sweep: Sweep) -> bool:
        """Adopt a sweep's cells and goals, and say if any is new. Stored trials always stay."""
        seeds = {span.source.seed for stored in self.cells.values() for span in stored.spans}
        if sweep.seed not in (None, self.seed, *seeds):
            raise ValueError(
                f"its seed is {self.seed}, not {sweep.seed}. Leave the seed out to extend it, or "
                "run into a new store and pool the two with territory merge."
            )
        _refuse(difference(self, sweep))
        self.take_code(sweep.model)
        before = self.seed, dict(self.cells), set(self.named)
        self.named |= sweep.parameters.keys()
        self.seed = self.seed if sweep.seed is None else sweep.seed
        cells = self.aligned(sweep).asked
        old = [self.cells.get(cell, CellTrials(sweep.trials)) for cell in cells]
        judged = None if sweep.rel_error_of == usually_judged(self.layout) else sweep.rel_error_of
        new = [
            replace(stored, trials=sweep.trials, rel_error=sweep.rel_error, rel_error_of=judged)
            for stored in old
        ]
        if not all(map(self.finished, old + new)):  # asking for less changes nothing
            self.cells.update(zip(cells, new, strict=True))
        self.check_size()
        return before != (self.seed, self.cells, self.named)

    def aligned(self, sweep: Sweep) -> Sweep:
        """The sweep with the store's own value for 0, where that is noise such as -1.1e-16."""
        replaced = {}
        for name, values in sweep.parameters.items():
            held = {dict(cell.parameters).get(name, 0) for cell in self.cells}
            if 0 in values and held and 0 not in held:
                noise = min(held, key=abs)
                axis = tuple(sorted(value or noise for value in values))
                if real_axes.is_rounding_noise(axis, axis.index(noise)):
                    replaced[name] = axis
        return sweep.with_values(replaced)

    def aim_at(self, cell: Cell, end: int) -> None:
        """Set a cell's goal so that it ends before this trial number of the present seed."""
        self.cells[cell].trials = self._borrowed(self.cells[cell]) + end

    def take_code(self, model: Model) -> None:
        """Run new trials with this model, which must equal the store's.

        Code that a store recorded is never run.
        """
        _refuse(of_models(self.model, model))
        self.model = model.in_place_of(self.model)

    def check_size(self) -> None:
        check_size(self.model, self.grid, self.readings, self._most_trials)

    @property
    def what_is_wrong(self) -> str:
        return f"wrong results: {'; '.join(self.wrong_results)}"

    def note_software(self) -> None:
        if (versions := software(self.model)) not in self.software:
            self.software.append(versions)

    def judged(self, stored: CellTrials) -> str:
        """The name of the quantity that a cell's `rel_error` is about."""
        return stored.rel_error_of or usually_judged(self.layout)

    def precision(self, stored: CellTrials) -> Precision:
        """That of the judged quantity. A model that keeps its rows has a measure of its own."""
        if not stored.done:
            return Precision(0, 0, math.nan, 0)
        if self.model.keeps_rows:
            rel_error = self.model.precision(self.readings, stored.sums.rows)
            return Precision(stored.done, stored.done, rel_error, 0)
        return Precision.of(stored.sums, self.layout, self.judged(stored))

    def is_precise(self, stored: CellTrials) -> bool:
        """Whether a cell has reached its `rel_error`, or has none."""
        return stored.rel_error is None or self.precision(stored).reaches(stored.rel_error)

    def goal(self, stored: CellTrials) -> int:
        """The trials that a cell must have before it is finished, or is looked at again.

        `rel_error` is judged only at checkpoints, and only with no trial missing below them, so
        that the outcome does not depend on the order in which results arrive.
        """
        floor = self._borrowed(stored) + max(
            (span.end for span in stored.spans if span.source == self.source), default=0
        )
        if stored.rel_error is None or floor >= stored.trials:
            return max(stored.trials, floor)
        goal = checkpoint(floor)
        if stored.done == goal and not self.is_precise(stored):
            goal = checkpoint(goal + 1)
        return min(goal, stored.trials)

    def expected(self, stored: CellTrials) -> int:
        """The trials that a cell will likely end with."""
        goal = self.goal(stored)
        if stored.rel_error is None or stored.done == goal:
            return goal
        needed = min(stored.trials, self.precision(stored).trials_to_reach(stored.rel_error))
        return max(goal, min(stored.trials, checkpoint(int(needed))))

    def finished(self, stored: CellTrials) -> bool:
        return stored.done == self.goal(stored)

    def missing(self, stored: CellTrials, first: int = 0) -> Iterator[range]:
        """The trial numbers from `first` on that a cell needs for its goal."""
        return stored.gaps(self.source, first, self.end(stored))

    def end(self, stored: CellTrials) -> int:
        """The trial number after the last that a cell needs for its goal."""
        return self.goal(stored) - self._borrowed(stored)

    def beyond(self, stored: CellTrials, first: int, total: int) -> range:
        """The trial numbers past the goal, from `first` to the next checkpoint.

        They take the cell to at most `total` trials. None may be added to the cell before its goal
        has moved past them, since `goal` takes any stored trial as proof that the earlier
        checkpoints were decided.
        """
        borrowed, first = self._borrowed(stored), max(first, self.end(stored))
        return range(first, min(checkpoint(borrowed + first + 1), total) - borrowed)

    @property
    def _most_trials(self) -> int:
        return max(max(stored.trials, stored.done) for stored in self.cells.values())

    def _borrowed(self, stored: CellTrials) -> int:
        return sum(span.sums.trials for span in stored.spans if span.source != self.source)
