"""The exact sums of a batch's rows, whatever quantities they hold."""

from collections.abc import Iterator

import numpy as np

from walkers.rows.layout import Entries, Layout, Outcomes
from walkers.rows.quantities import Quantity, total_of
from walkers.stats import bin_sums, power_sums, real_sums

_PIECE = 4096  # real columns that are finished at a time


class _RealColumns:
    """The sums of one real quantity."""

    def __init__(self, columns: range) -> None:
        self._columns = columns
        self._totals, self._of_counts = (
            real_sums.zeros(len(columns)),
            power_sums.zeros(len(columns)),
        )
        self._missing = np.zeros(len(columns), np.int64)

    def add(self, rows: np.ndarray) -> None:
        counts = np.empty((len(rows), len(self._columns)), np.int64)
        floats = rows.view(np.float64)
        real_sums.accumulate(self._totals, self._missing, counts, floats, self._columns.start)
        power_sums.accumulate(self._of_counts, counts)

    def pieces(self, trials: int) -> Iterator[np.ndarray]:
        power_sums.finish(self._of_counts)
        values, of_counts = trials - self._missing, self._of_counts.view(np.uint8)
        for first in range(0, len(values), _PIECE):
            part = slice(first, first + _PIECE)
            # In a copy, since totals that were never written take no memory.
            real_sums.finish(totals := self._totals[part].copy(), values[part], of_counts[part])
            yield totals


class _Bins:
    """The sums of one tally."""

    def __init__(self, bins: int) -> None:
        self._sums, self._waiting = bin_sums.zeros(bins)
        self._cuts = np.zeros(bins + 1, np.int64)  # the trials that were cut off at each bin

    def add(self, entries: Entries, totals: np.ndarray) -> None:
        *listed, cuts = entries
        bin_sums.accumulate(self._sums, self._waiting, *listed, np.nan_to_num(totals))
        np.add.at(self._cuts, cuts, 1)

    def pieces(self, trials: int) -> Iterator[np.ndarray]:
        counts = trials - self._cuts.cumsum()
        for first in range(0, len(self._sums), _PIECE):
            part = slice(first, first + _PIECE)
            bin_sums.finish(sums := self._sums[part].copy(), self._waiting[part], counts[part])
            yield sums


class _Curve:
    """How many trials had one first time between each two times, at each of its points."""

    def __init__(self, curve: Quantity) -> None:
        self._times = np.array(curve.times, float)
        self._arrivals = np.zeros((len(curve.times), len(curve.points)), np.int64)

    def add(self, first_times: np.ndarray) -> None:
        trials, points = np.nonzero(first_times <= self._times[-1])
        places = np.searchsorted(self._times, first_times[trials, points])
        np.add.at(self._arrivals, (places, points), 1)

    def survivors(self, trials: int) -> np.ndarray:
        return (trials - self._arrivals.cumsum(axis=0)).astype("<i8")


class RowSums:
    """Σx, Σx², Σx³ and Σx⁴ of each column, over the rows that are added."""

    def __init__(self, layout: Layout) -> None:
        self.trials, self._layout = 0, layout
        self._integers = power_sums.zeros(layout.integers)
        reals = [x.name for x in layout.quantities.values() if x.real and not x.is_tally]
        self._reals = [_RealColumns(layout.values(name)) for name in reals]
        self._tallies = {each.name: _Bins(each.size) for each in layout.tallies}
        self._curves = {each.curve_of: _Curve(each) for each in layout.curves}

    @staticmethod
    def compile(layout: Layout) -> None:
        """Compile, or load, the kernels that such rows need."""
        totals, no_rows = power_sums.zeros(1), np.zeros((0, 1), np.int64)
        power_sums.accumulate(totals, no_rows)
        power_sums.finish(totals)
        if layout.reals:
            (columns := _RealColumns(range(1))).add(no_rows)
            list(columns.pieces(0))
        if layout.tallies:
            no_trials = np.zeros(0, np.int64)
            none = Entries(no_trials, np.zeros(0, np.uint32), np.zeros(0), no_trials)
            (bins := _Bins(1)).add(none, np.zeros(0))
            list(bins.pieces(0))

    def add(self, outcomes: Outcomes) -> None:
        rows = outcomes.rows
        self.trials += len(rows)
        power_sums.accumulate(self._integers, rows)
        for columns in self._reals:
            columns.add(rows)
        for name, bins in self._tallies.items():
            bins.add(outcomes.tallies[name], self._layout.part(rows, total_of(name))[:, 0])
        for name, curve in self._curves.items():
            curve.add(self._layout.first_times(rows, name))

    def pieces(self) -> Iterator[np.ndarray]:
        """The bytes that a store keeps, in order. After this no more rows may be added."""
        power_sums.finish(self._integers)
        yield self._integers
        for columns in self._reals:
            yield from columns.pieces(self.trials)
        for bins in self._tallies.values():
            yield from bins.pieces(self.trials)
        for curve in self._curves.values():
            yield curve.survivors(self.trials)
