"""Which trials of one cell are stored, and their sums."""

import functools
import operator
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from sweeps.store.sums import Totals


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
    sums: Totals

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
    def sums(self) -> Totals:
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
