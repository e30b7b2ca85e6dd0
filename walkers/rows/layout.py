"""The row of int64 that a trial fills. This module alone knows its layout.

Each quantity takes a column for each of its points, in the order of `Model.quantities`. A censored
quantity is followed by as many flags, each 1 where the trial has no value. Real quantities come
last. Their columns hold the bits of a float64, which is NaN where the trial gave no value.
Tallies are not in the row: their `Entries` come beside it.

The functions after `Columns` are plain Python here, and `writing` compiles them.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy import uint64

from walkers.rows.quantities import BUILT_IN, GIVEN, Quantity
from walkers.rows.sum_fields import BIN_FIELDS, POWER_WORDS, REAL_FIELDS

# Indices into `Columns.starts`.
S, R_OUTER, R_INNER, S_PLUS, T_PASSAGE, T_COVER = range(len(BUILT_IN))

_CENSORED = -1  # stands for a censored value in samples


@functools.lru_cache(4096)  # it takes 20 µs, and each graph of a family asks
def sites_to_cover(share: float, size: int) -> int:
    """⌈share × size⌉, where the share is known to 12 digits.

    2/3 is held as 0.666666666667, and is still 4 sites of 6.
    """
    written = Decimal(str(share))
    last_digit = Fraction(10) ** (written.adjusted() - 11)
    return math.ceil((Fraction(written) - Fraction(51, 100) * last_digit) * size)


class Entries(NamedTuple):
    """What some trials have tallied under one name: the bins that each has used, and its totals."""

    ends: np.ndarray  # for each trial, the place after its last entry
    bins: np.ndarray
    values: np.ndarray
    cuts: np.ndarray  # for each trial, the number of leading bins in which it has a value

    def table(self, bins: int) -> np.ndarray:
        """The values over (trial, bin)."""
        table = np.zeros((len(self.ends), bins))
        trials = np.repeat(np.arange(len(self.ends)), np.diff(self.ends, prepend=0))
        table[trials, self.bins] = self.values
        table[np.arange(bins) >= self.cuts[:, None]] = np.nan
        return table


class Outcomes(NamedTuple):
    """All that some consecutive trials yield."""

    rows: np.ndarray
    tallies: dict[str, Entries]


def _sum_bytes(quantity: Quantity) -> int:
    """The size of the exact sums of one of its columns."""
    if not quantity.real:
        return 8 * sum(POWER_WORDS)
    return 8 * sum((BIN_FIELDS if quantity.is_tally else REAL_FIELDS).values())


class Layout:
    """The quantities come in the order of their sums: whole numbers, real ones, and tallies."""

    def __init__(self, quantities: Sequence[Quantity]) -> None:
        self.quantities = {each.name: each for each in quantities}
        widths = [each.size * (2 if each.censored else 1) for each in quantities]
        sizes = [width * _sum_bytes(each) for each, width in zip(quantities, widths, strict=True)]
        *starts, columns = itertools.accumulate(widths, initial=0)
        *first_bytes, self.sum_bytes = itertools.accumulate(sizes, initial=0)
        names = [each.name for each in quantities]
        self._starts = dict(zip(names, starts, strict=True))
        self.first_bytes = dict(zip(names, first_bytes, strict=True))  # among the sums
        self.tallies = [each for each in quantities if each.is_tally]
        self.bins = sum(each.size for each in self.tallies)
        self.width = columns - self.bins
        self.reals = sum(each.size for each in quantities if each.real) - self.bins
        self.integers = self.width - self.reals
        self.sampled = [each for each in quantities if each.sampled]
        # Whether it has a result or a tally, whose value depends on when the trial ends.
        self.spans_the_trial = any(each.real and not each.axis for each in quantities)
        self.sample_width = sum(each.size for each in self.sampled)

    @property
    def with_given(self) -> dict[str, Quantity]:
        """The quantities by name, and each record and result also as NAME_given."""
        given = {name + GIVEN: each for name, each in self.quantities.items() if each.has_given}
        return self.quantities | {x: given[x] for x in given if x not in self.quantities}

    def values(self, name: str) -> range:
        return range(self._starts[name], self._starts[name] + self.quantities[name].size)

    def flags(self, name: str) -> range:
        values = self.values(name)
        count = len(values) if self.quantities[name].censored else 0
        return range(values.stop, values.stop + count)

    def part(self, rows: np.ndarray, name: str) -> np.ndarray:
        """A quantity's values in these rows, over (trial, point)."""
        values = rows[..., self.values(name).start : self.values(name).stop]
        return values.view(np.float64) if self.quantities[name].real else values

    def samples(self, outcomes: Outcomes) -> np.ndarray:
        """What a store keeps of these trials. S is kept as its increases, which compress well."""
        rows, parts = outcomes.rows, []
        for each in self.sampled:
            if each.is_tally:
                parts.append(outcomes.tallies[each.name].table(each.size).view(np.int64))
                continue
            values = self.part(rows, each.name).view(np.int64)
            if each.censored:
                values = np.where(rows[:, self.flags(each.name)], _CENSORED, values)
            parts.append(np.diff(values, prepend=0) if each.name == "S" else values)
        return np.hstack(parts)

    def from_samples(self, samples: np.ndarray, name: str) -> np.ndarray:
        """One quantity of `samples` as floats over (trial, point), with NaN for no value."""
        quantity = self.quantities[name]
        first = sum(each.size for each in self.sampled[: self.sampled.index(quantity)])
        values = samples[:, first : first + quantity.size].astype(np.int64)
        if quantity.real:
            return values.view(np.float64)
        if name == "S":
            return values.cumsum(axis=1)
        return np.where(values == _CENSORED, np.nan, values)

    def columns(self, size: int = 0) -> "Columns":
        """The layout for compiled code, on a medium of `size` sites."""

        def points(name: str) -> tuple[float, ...]:
            return self.quantities[name].points if name in self._starts else ()

        to_cover = [sites_to_cover(share, size) for share in points("t_cover")]
        return Columns(
            times=np.array(points("S"), np.int64),
            radii=np.array(points("t_passage"), np.int64),
            to_cover=np.array(to_cover, np.int64),
            starts=tuple(self._starts.get(name, -1) for name in BUILT_IN),
            more_than_S=self.integers > len(self.values("S")),
        )


class Columns(NamedTuple):
    """A layout for compiled code."""

    times: np.ndarray  # ascending
    radii: np.ndarray  # ascending
    to_cover: np.ndarray  # the numbers of sites that cover each share
    starts: tuple[int, ...]  # of each built-in quantity, or -1 if it is not asked for
    more_than_S: bool  # among the built-in quantities


def is_asked(columns: Columns, quantity: int) -> bool:
    return columns.starts[quantity] >= 0


def write(columns: Columns, row: np.ndarray, quantity: int, k: int, value: int) -> None:
    """Write a built-in quantity at the k-th time, if it is asked for."""
    if quantity == S:
        row[uint64(k)] = value
    elif columns.starts[quantity] >= 0:
        row[uint64(columns.starts[quantity] + k)] = value


def censor(columns: Columns, row: np.ndarray, quantity: int, size: int) -> None:
    """Mark all of a censored quantity's points as not reached."""
    for column in range(columns.starts[quantity], columns.starts[quantity] + size):
        row[uint64(column)], row[uint64(column + size)] = 0, 1


def arrive(columns: Columns, row: np.ndarray, quantity: int, size: int, point: int, t: int) -> None:
    """Write the time at which one of a censored quantity's points was reached."""
    column = columns.starts[quantity] + point
    row[uint64(column)], row[uint64(column + size)] = t, 0


def needs_distances(columns: Columns) -> bool:
    return columns.starts[R_OUTER] >= 0 or len(columns.radii) > 0
