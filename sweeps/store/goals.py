"""Which trials a cell still needs, and how a sweep sets that."""

import math
from collections.abc import Iterator
from dataclasses import replace

from sweeps.spec import real_axes
from sweeps.spec.differences import difference
from sweeps.spec.sweep import Sweep
from sweeps.store.record import CellTrials, Record
from walkers.spec import Cell, Spec
from walkers.stats.stats import Precision

MIN_TRIALS = 100  # fewer give too rough a standard error to stop on


def checkpoint(trials: int) -> int:
    """The first of 100, 125, 150, 175, 200, 250, 300, ... that is not below `trials`."""
    step = MIN_TRIALS // 4
    while 8 * step < trials:
        step *= 2
    return max(MIN_TRIALS, math.ceil(trials / step) * step)


class Goal:
    """The stopping rule, applied to a cell of a record as it stands. It changes nothing."""

    def __init__(self, record: Record, stored: CellTrials) -> None:
        self._record, self._stored, self._source = record, stored, record.source

    @classmethod
    def of(cls, record: Record, cell: Cell) -> "Goal":
        return cls(record, record.cells[cell])

    @property
    def judged(self) -> str:
        """The name of the quantity that `rel_error` is about."""
        return self._stored.rel_error_of or self._record.layout.usually_judged

    @property
    def precision(self) -> Precision:
        if not self._stored.done:
            return Precision(0, 0, math.nan)
        return self._stored.sums.precision(self._record.model, self.judged)

    @property
    def is_precise(self) -> bool:
        """Whether the cell has reached its `rel_error`, or has none."""
        return self._stored.rel_error is None or self.precision.reaches(self._stored.rel_error)

    @property
    def borrowed(self) -> int:
        """The cell's trials of other seeds, as after a merge."""
        return sum(span.sums.trials for span in self._stored.spans if span.source != self._source)

    @property
    def trials(self) -> int:
        """The trials that the cell must have before it is finished, or is looked at again.

        `rel_error` is judged only at checkpoints, and only with no trial missing below them, so
        that the outcome does not depend on the order in which results arrive.
        """
        stored = self._stored
        ends = (span.end for span in stored.spans if span.source == self._source)
        floor = self.borrowed + max(ends, default=0)
        if stored.rel_error is None or floor >= stored.trials:
            return max(stored.trials, floor)
        goal = checkpoint(floor)
        if stored.done == goal and not self.is_precise:
            goal = checkpoint(goal + 1)
        return min(goal, stored.trials)

    @property
    def is_met(self) -> bool:
        return self._stored.done == self.trials

    @property
    def expected(self) -> int:
        """The trials that the cell will likely end with."""
        stored, goal = self._stored, self.trials
        if stored.rel_error is None or stored.done == goal:
            return goal
        needed = min(stored.trials, self.precision.trials_to_reach(stored.rel_error))
        return max(goal, min(stored.trials, checkpoint(int(needed))))

    @property
    def end(self) -> int:
        """The trial number after the last that the cell needs."""
        return self.trials - self.borrowed

    def missing(self, first: int = 0) -> Iterator[range]:
        """The trial numbers from `first` on that the cell needs."""
        return self._stored.gaps(self._source, first, self.end)

    def beyond(self, first: int, total: int) -> range:
        """The trial numbers past the goal, from `first` to the next checkpoint.

        They take the cell to at most `total` trials. None may be added to the cell before its goal
        has moved past them, since `trials` takes any stored trial as proof that the earlier
        checkpoints were decided.
        """
        borrowed, first = self.borrowed, max(first, self.end)
        return range(first, min(checkpoint(borrowed + first + 1), total) - borrowed)


def unfinished(record: Record, cells: list[Cell] | None = None) -> list[Cell]:
    """Those of these cells, or by default of all, that need more trials."""
    cells = sorted(record.cells) if cells is None else cells
    return [cell for cell in cells if not Goal.of(record, cell).is_met]


def take_code(record: Record, spec: Spec) -> None:
    """Run new trials with this spec's code, since the code that a store recorded is never run."""
    if differs := difference(record.spec, spec):
        raise ValueError(f"its {differs}. Ask for the store's own, or run into a new store.")
    record.spec = spec.in_place_of(record.spec)


def aligned(record: Record, sweep: Sweep) -> Sweep:
    """The sweep with the store's own value for 0, where that is noise such as -1.1e-16."""
    replaced = {}
    for name, values in sweep.parameters.items():
        held = {dict(cell.parameters).get(name, 0) for cell in record.cells}
        if 0 in values and held and 0 not in held:
            noise = min(held, key=abs)
            axis = tuple(sorted(value or noise for value in values))
            if real_axes.is_rounding_noise(axis, axis.index(noise)):
                replaced[name] = axis
    return sweep.with_values(replaced)


def ask(record: Record, sweep: Sweep) -> bool:
    """Adopt a sweep's cells and goals, and say if any is new. Stored trials always stay."""
    seeds = {span.source.seed for stored in record.cells.values() for span in stored.spans}
    if sweep.seed not in (None, record.seed, *seeds):
        raise ValueError(
            f"its seed is {record.seed}, not {sweep.seed}. Leave the seed out to extend it, or "
            "run into a new store and pool the two with territory merge."
        )
    take_code(record, sweep.spec)
    before = record.seed, dict(record.cells), set(record.named)
    record.named |= sweep.grid.axes.keys() - {"d", "N"}
    record.seed = record.seed if sweep.seed is None else sweep.seed
    cells = aligned(record, sweep).asked
    old = [record.cells.get(cell, CellTrials(sweep.trials)) for cell in cells]
    judged = None if sweep.rel_error_of == record.layout.usually_judged else sweep.rel_error_of
    new = [
        replace(stored, trials=sweep.trials, rel_error=sweep.rel_error, rel_error_of=judged)
        for stored in old
    ]
    # Asking for less changes nothing.
    if not all(Goal(record, stored).is_met for stored in old + new):
        record.cells.update(zip(cells, new, strict=True))
    record.check_size()
    return before != (record.seed, record.cells, record.named)
