"""A store's content: which trials it holds, their sums, and the goals of its cells."""

import contextlib
import functools
import operator
import platform
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import metadata
from typing import NamedTuple

from cluster.settings import Table
from sweeps.spec.grid import Grid, check_size
from sweeps.spec.spelling import covering_table
from sweeps.spec.sweep import Sweep
from walkers import choose
from walkers.limits import new_seed
from walkers.model import Model
from walkers.rows.layout import Layout
from walkers.rows.quantities import Readings
from walkers.spec import Cell, Spec
from walkers.stats.stats import Stats


class Source(NamedTuple):
    """A seed and a stream version.

    Trials of different sources are independent, and so are different trial numbers of one source.
    """

    seed: int
    version: int


class Span(NamedTuple):
    """Consecutive trials of one source."""

    source: Source
    first: int
    sums: Stats

    @property
    def end(self) -> int:
        return self.first + self.sums.trials


@dataclass
class CellTrials:
    """A cell's trials. `trials`, `rel_error` and `rel_error_of` are its latest goals."""

    trials: int
    rel_error: float | None = None
    spans: list[Span] = field(default_factory=list)  # sorted, and none touches another
    timed_trials: int = 0
    seconds: float = 0.0
    rel_error_of: str | None = None  # None for the quantity that is usually judged

    @property
    def done(self) -> int:
        return sum(span.sums.trials for span in self.spans)

    @property
    def sums(self) -> Stats:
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
        """The trials of a source, from `first` to before `end`, that are not stored."""
        for span in self.spans:
            if span.source == source:
                if first < min(span.first, end):
                    yield range(first, min(span.first, end))
                first = max(first, span.end)
        if first < end:
            yield range(first, end)


@dataclass
class Record:
    spec: Spec
    seed: int
    cells: dict[Cell, CellTrials] = field(default_factory=dict)
    software: list[dict[str, str]] = field(default_factory=list)
    sample_bytes: int = 0  # the committed length of the samples' file
    named: set[str] = field(default_factory=set)  # the parameters that are dimensions
    wrong_results: list[str] = field(default_factory=list)  # what is wrong in its trials

    def __post_init__(self) -> None:
        self._model = choose.model(self.spec)

    @classmethod
    def new(cls, sweep: Sweep) -> "Record":
        return cls(sweep.spec, new_seed() if sweep.seed is None else sweep.seed)

    @property
    def model(self) -> Model:
        if self._model.spec is not self.spec:
            self._model = choose.model(self.spec)
        return self._model

    @property
    def readings(self) -> Readings:
        return self.spec.readings

    @property
    def layout(self) -> Layout:
        return self.model.layout

    @property
    def source(self) -> Source:
        """The seed and stream version of new trials."""
        return Source(self.seed, self.model.stream_version)

    @property
    def done(self) -> int:
        return sum(stored.done for stored in self.cells.values())

    @property
    def grid(self) -> Grid:
        return Grid.covering(self.spec, self.cells, self.named)

    @property
    def sweep_keys(self) -> Table:
        """Those of the smallest sweep that covers all cells."""
        goals: Table = {"trials": self._most_trials, "seed": self.seed}
        precisions = {(stored.rel_error, stored.rel_error_of) for stored in self.cells.values()}
        if len(precisions) == 1:
            goals["rel_error"], goals["rel_error_of"] = precisions.pop()
        return covering_table(self.grid, goals)

    @property
    def what_is_wrong(self) -> str:
        return f"wrong results: {'; '.join(self.wrong_results)}"

    def check_size(self) -> None:
        check_size(self.grid, self.layout, self._most_trials)

    @property
    def _most_trials(self) -> int:
        return max(max(stored.trials, stored.done) for stored in self.cells.values())


def software(spec: Spec) -> dict[str, str]:
    """The installed versions that a record notes."""
    names = ("lattice-territory", "numpy", "numba", "distributed", "xarray", "zarr")
    versions = {"python": platform.python_version()}
    for name in (*names, *spec.libraries):
        with contextlib.suppress(metadata.PackageNotFoundError):  # a merge needs no library
            versions[name] = metadata.version(name)
    return versions
