"""The row of int64 that a trial fills. This module alone knows its layout.

Each quantity takes a column for each of its points, in the order of `Model.quantities`. A censored
quantity is followed by as many flags, each 1 where the trial has no value. Real quantities come
last. Their columns hold the bits of a float64, which is NaN where the trial gave no value.
Tallies are not in the row: their `Entries` come beside it. Nor are survival curves, whose sums are
counts of the trials that have survived.
"""

import functools
import itertools
import math
import re
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from walkers.rows.quantities import BUILT_IN, GIVEN, OBSERVABLES, Quantity

_CENSORED = -1  # stands for a censored value in samples

# How the exact sums of the columns are laid out. Stores hold them in this form.
# 64-bit words for the sum of each power. They hold 2^64 trials of any int64 value.
POWER_WORDS = (2, 3, 4, 5)
# Real values are summed in units of 2^-REAL_BITS, which is the last bit of a double at 10^-30.
REAL_BITS = 152
LARGEST_REAL = 1e30
SMALLEST_REAL = 1e-40  # values below this keep fewer than six digits
# The words for the sum of each power. Power 0 counts the values. Under -1 and -3 stand the odd
# powers of negative values, without their sign, so that no sum ever borrows from the next.
REAL_FIELDS: dict[int | str, int] = {0: 1, 1: 5, -1: 5, 2: 9, 3: 13, -3: 13, 4: 17}
# A bin also has the sum of its value times the trial's total over all bins, in the units of Σx².
BIN_FIELDS = REAL_FIELDS | {"product": 9, "-product": 9}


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
    tallies: Mapping[str, Entries] = {}


def _sum_bytes(quantity: Quantity) -> int:
    """The size of the exact sums of one of its columns."""
    if quantity.curve_of:
        return 8
    if not quantity.real:
        return 8 * sum(POWER_WORDS)
    return 8 * sum((BIN_FIELDS if quantity.is_tally else REAL_FIELDS).values())


class Layout:
    """Its quantities are in the order of their sums: whole numbers, reals, tallies and curves."""

    def __init__(self, quantities: Sequence[Quantity], parameters: Collection[str] = ()) -> None:
        self._parameters = parameters
        quantities = sorted(quantities, key=lambda x: (bool(x.curve_of), x.is_tally, x.real))
        self.quantities = {each.name: each for each in quantities}
        widths = [each.size * (2 if each.has_flags else 1) for each in quantities]
        sizes = [width * _sum_bytes(each) for each, width in zip(quantities, widths, strict=True)]
        *starts, columns = itertools.accumulate(widths, initial=0)
        *first_bytes, self.sum_bytes = itertools.accumulate(sizes, initial=0)
        names = [each.name for each in quantities]
        self._starts = dict(zip(names, starts, strict=True))
        self.first_bytes = dict(zip(names, first_bytes, strict=True))  # among the sums
        self.tallies = [each for each in quantities if each.is_tally]
        self.bins = sum(each.size for each in self.tallies)
        self.curves = [each for each in quantities if each.curve_of]
        self.curve_points = sum(each.size for each in self.curves)
        self.width = columns - self.bins - self.curve_points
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

    def reliable_name(self, quantity: str) -> str:
        return self._free(f"{quantity}_reliable")

    def given_name(self, quantity: str) -> str:
        return self._free(quantity + GIVEN)

    def _free(self, name: str) -> str:
        """A variable's name, with a further underscore while the user's code has taken it."""
        # Each is a folder, and some disks ignore letter case.
        taken = [each.casefold() for each in self._parameters]
        if name.endswith(GIVEN):  # which begins the names of several variables
            taken += [each.casefold() for each in self.quantities]
            taken += [re.sub("_(mean|var|sem|var_sem|count)$", "", each) for each in taken]
        while name.casefold() in taken:
            name += "_"
        return name

    @property
    def usually_judged(self) -> str:
        """The quantity that `rel_error` judges, unless `rel_error_of` names another.

        That is the first that there is of a survival curve, the cover time, the hitting time and S.
        """
        awaited = [each for each in self.quantities.values() if each.is_awaited]
        return next((each.name for each in (*self.curves, *awaited)), "S")

    def values(self, name: str) -> range:
        return range(self._starts[name], self._starts[name] + self.quantities[name].size)

    def flags(self, name: str) -> range:
        values = self.values(name)
        count = len(values) if self.quantities[name].has_flags else 0
        return range(values.stop, values.stop + count)

    def part(self, rows: np.ndarray, name: str) -> np.ndarray:
        """A quantity's values in these rows, over (trial, point)."""
        values = rows[..., self.values(name).start : self.values(name).stop]
        return values.view(np.float64) if self.quantities[name].real else values

    def first_times(self, rows: np.ndarray, name: str) -> np.ndarray:
        """A censored quantity's values as floats over (trial, point), with NaN for none."""
        values, flags = self.part(rows, name), self.flags(name)
        return np.where(rows[:, flags.start : flags.stop], np.nan, values) if flags else values

    def samples(self, outcomes: Outcomes) -> np.ndarray:
        """What a store keeps of these trials. S is kept as its increases, which compress well."""
        rows, parts = outcomes.rows, []
        for each in self.sampled:
            if each.is_tally:
                parts.append(outcomes.tallies[each.name].table(each.size).view(np.int64))
                continue
            values = self.part(rows, each.name).view(np.int64)
            if each.has_flags:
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
            more_than_S=any(name in self._starts for name in OBSERVABLES[1:]),
            needs_distances=any(each.is_radius for each in self.quantities.values()),
        )


class Columns(NamedTuple):
    """A layout for compiled code."""

    times: np.ndarray  # ascending
    radii: np.ndarray  # ascending
    to_cover: np.ndarray  # the numbers of sites that cover each share
    starts: tuple[int, ...]  # of each built-in quantity, or -1 if it is not asked for
    more_than_S: bool  # among the observables
    needs_distances: bool  # whether an engine must know how far each new site is from the start
