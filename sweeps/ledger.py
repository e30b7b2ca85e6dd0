"""The one record of which trials are in, their sums, and what is still wanted."""

import functools
import math
import operator
import platform
import secrets
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from importlib import metadata
from typing import NamedTuple

from sweeps.spec import Readings, Sweep, check_size
from sweeps.sums import Sums
from walkers import model

MIN_TRIALS = 100  # fewer give too rough a standard error to stop on

Key = tuple[int, int]  # d and N


class Source(NamedTuple):
    """Trials of different sources are independent. Within one, the trial number tells."""

    seed: int
    version: int


class Span(NamedTuple):
    """Consecutive trials of one source."""

    source: Source
    first: int
    sums: Sums

    @property
    def end(self) -> int:
        return self.first + self.sums.trials


def checkpoint(trials: int) -> int:
    """The first of 100, 125, 150, 175, 200, 250, 300, ... that is not below `trials`."""
    step = MIN_TRIALS // 4
    while 8 * step < trials:
        step *= 2
    return max(MIN_TRIALS, -(-trials // step) * step)


@dataclass
class Cell:
    """One (d, N). `trials` and `rel_error` are what was last asked of it."""

    trials: int
    rel_error: float | None = None
    spans: list[Span] = field(default_factory=list)  # sorted, and none touches another
    timed_trials: int = 0
    seconds: float = 0.0

    @property
    def done(self) -> int:
        return sum(span.sums.trials for span in self.spans)

    @property
    def sums(self) -> Sums:
        return functools.reduce(operator.add, (span.sums for span in self.spans))

    def add(self, new: Span) -> None:
        """Count these trials. Resuming, extending and merging all come down to this."""
        joined: list[Span] = []
        for span in sorted([*self.spans, new], key=lambda span: span[:2]):
            last = joined[-1] if joined and joined[-1].source == span.source else None
            if last and last.end > span.first:
                raise AssertionError(f"Trial {span.first} would be counted twice.")
            if last and last.end == span.first:
                joined[-1] = last._replace(sums=last.sums + span.sums)
            else:
                joined.append(span)
        self.spans = joined

    def gaps(self, source: Source, first: int, end: int) -> Iterator[range]:
        """The trials of a source, from `first` to before `end`, that are not in."""
        for span in self.spans:
            if span.source == source:
                if first < min(span.first, end):
                    yield range(first, min(span.first, end))
                first = max(first, span.end)
        if first < end:
            yield range(first, end)


def _software() -> dict[str, str]:
    names = ("lattice-territory", "numpy", "numba", "distributed", "xarray", "zarr")
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in names}


@dataclass
class Ledger:
    seed: int
    readings: Readings
    cells: dict[Key, Cell] = field(default_factory=dict)
    software: list[dict[str, str]] = field(default_factory=list)
    sample_bytes: int = 0  # the committed length of the samples' file

    @classmethod
    def new(cls, sweep: Sweep) -> "Ledger":
        return cls(secrets.randbits(63) if sweep.seed is None else sweep.seed, sweep.readings)

    @property
    def source(self) -> Source:
        """Where new trials come from."""
        return Source(self.seed, model.STREAM_VERSION)

    @property
    def done(self) -> int:
        return sum(cell.done for cell in self.cells.values())

    @property
    def complete(self) -> bool:
        return all(self.finished(cell) for cell in self.cells.values())

    @property
    def sweep(self) -> Sweep:
        """The smallest sweep that covers all cells."""
        errors = {cell.rel_error for cell in self.cells.values()}
        return Sweep(
            d={d for d, _ in self.cells},
            N={N for _, N in self.cells},
            trials=self._most_trials,
            seed=self.seed,
            rel_error=errors.pop() if len(errors) == 1 else None,
            **vars(self.readings),
        )

    def ask(self, sweep: Sweep) -> None:
        """Take on a sweep's cells and goals. Trials that are in stay in."""
        seeds = {span.source.seed for cell in self.cells.values() for span in cell.spans}
        if sweep.seed not in (None, self.seed, *seeds):
            raise ValueError(
                f"its seed is {self.seed}, not {sweep.seed}. Leave the seed out to extend it, or "
                "run into a new store and pool the two with territory merge."
            )
        if difference := self.readings.difference(sweep.readings):
            raise ValueError(f"its {difference}. Ask for the store's own, or run into a new store.")
        self.seed = self.seed if sweep.seed is None else sweep.seed
        old = [self.cells.get(key, Cell(sweep.trials)) for key in sweep.cells]
        new = [replace(cell, trials=sweep.trials, rel_error=sweep.rel_error) for cell in old]
        if not all(map(self.finished, old + new)):  # asking for less changes nothing
            self.cells.update(zip(sweep.cells, new, strict=True))
        self.check_size()

    def check_size(self) -> None:
        ds, Ns = zip(*self.cells, strict=True)
        check_size(len(set(ds)) * len(set(Ns)), self.readings, self._most_trials)

    def note_software(self) -> None:
        if (software := _software()) not in self.software:
            self.software.append(software)

    def precision(self, cell: Cell) -> float:
        """The relative standard error of S at the last t."""
        if not cell.done:
            return math.nan
        last = len(self.readings.t) - 1
        (S,) = cell.sums.statistics(range(last, last + 1))
        return S.sem / S.mean

    def goal(self, cell: Cell) -> int:
        """The trials that a cell must have before it is finished, or is looked at again.

        `rel_error` is judged only at checkpoints, and only with no trial missing below them, so
        that the outcome does not depend on the order in which results arrive.
        """
        floor = self._borrowed(cell) + max(
            (span.end for span in cell.spans if span.source == self.source), default=0
        )
        if cell.rel_error is None or floor >= cell.trials:
            return max(cell.trials, floor)
        goal = checkpoint(floor)
        if cell.done == goal and self.precision(cell) > cell.rel_error:
            goal = checkpoint(goal + 1)
        return min(goal, cell.trials)

    def expected(self, cell: Cell) -> int:
        """The trials that a cell will likely end with."""
        goal = self.goal(cell)
        if cell.rel_error is None or cell.done == goal:
            return goal
        if cell.done < 2:
            return max(goal, cell.trials)
        needed = cell.done * (self.precision(cell) / cell.rel_error) ** 2
        return max(goal, min(cell.trials, checkpoint(int(needed))))

    def finished(self, cell: Cell) -> bool:
        return cell.done == self.goal(cell)

    def missing(self, cell: Cell, first: int = 0) -> Iterator[range]:
        """The trial numbers from `first` on that a cell needs for its goal."""
        return cell.gaps(self.source, first, self.goal(cell) - self._borrowed(cell))

    @property
    def _most_trials(self) -> int:
        return max(max(cell.trials, cell.done) for cell in self.cells.values())

    def _borrowed(self, cell: Cell) -> int:
        return sum(span.sums.trials for span in cell.spans if span.source != self.source)
