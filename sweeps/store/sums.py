"""Exact sums over trials, and the statistics that follow from them."""

import itertools
import math
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from walkers.rows.layout import Layout
from walkers.rows.quantities import total_of
from walkers.rows.sum_fields import BIN_FIELDS, POWER_WORDS, REAL_BITS, REAL_FIELDS, SMALLEST_REAL

_ENDS = [8 * words for words in itertools.accumulate(POWER_WORDS, initial=0)]
COLUMN_BYTES = _ENDS[-1]
_PIECE_BYTES = 2**22


class Statistics(NamedTuple):
    mean: float
    var: float
    sem: float
    var_sem: float
    # The fewest values that support `sem`, at this sample's skewness. Infinite if none differ.
    least_values: float


NO_STATISTICS = Statistics(math.nan, math.nan, math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class Sums:
    """Σx, Σx², Σx³ and Σx⁴ of every column over some trials.

    `packed` is the zlib stream of little-endian integers of fixed widths. None can overflow into
    the next, so the whole of it adds as one long integer. Real columns and then bins, which
    have other fields, follow the columns of whole numbers.
    """

    trials: int
    packed: bytes

    @classmethod
    def of(cls, trials: int, pieces: Iterable[bytes | np.ndarray]) -> "Sums":
        """From the integers' bytes, piece by piece, so that they need never all be in memory."""
        compressor = zlib.compressobj(1)
        packed = [compressor.compress(piece) for piece in pieces]  # type: ignore[arg-type]
        return cls(trials, b"".join([*packed, compressor.flush()]))

    def __add__(self, other: "Sums") -> "Sums":
        def added() -> Iterator[bytes]:
            carry = 0
            for mine, theirs in zip(self._pieces(), other._pieces(), strict=True):
                total = int.from_bytes(mine, "little") + int.from_bytes(theirs, "little") + carry
                piece = total.to_bytes(len(mine) + 1, "little")
                carry = piece[-1]
                yield piece[:-1]

        return Sums.of(self.trials + other.trials, added())

    def _pieces(self) -> Iterator[bytes]:
        """The integers' bytes, in pieces of one size but for the last."""
        decompressor, rest = zlib.decompressobj(), self.packed
        while piece := decompressor.decompress(rest, _PIECE_BYTES):
            yield piece
            rest = decompressor.unconsumed_tail

    def powers(self, columns: range) -> Iterator[list[int]]:
        return self._fields(columns.start * COLUMN_BYTES, _ENDS, len(columns))

    def _fields(self, first: int, ends: list[int], columns: int) -> Iterator[list[int]]:
        """The integers of so many columns, from the byte `first` on."""
        fields, pieces, raw = list(itertools.pairwise(ends)), self._pieces(), b""
        for _ in range(columns):
            while first + ends[-1] > len(raw):
                raw, first = raw[first:] + next(pieces), max(0, first - len(raw))
            yield [int.from_bytes(raw[first + a : first + b], "little") for a, b in fields]
            first += ends[-1]

    def _reals(
        self, layout: Layout, name: str, points: slice = slice(None)
    ) -> Iterator[dict[int | str, int]]:
        """The fields of a real quantity at each of these points."""
        quantity = layout.quantities[name]
        fields = BIN_FIELDS if quantity.is_tally else REAL_FIELDS
        ends = [8 * words for words in itertools.accumulate(fields.values(), initial=0)]
        wanted = range(quantity.size)[points]
        first = layout.first_bytes[name] + wanted.start * ends[-1]
        for values in self._fields(first, ends, len(wanted)):
            yield dict(zip(fields, values, strict=True))

    def statistics(self, columns: range, scale: int = 1) -> list[Statistics]:
        """The statistics of x / scale. Each is exact until its last division."""
        return [_statistics(self.trials, scale, *sums) for sums in self.powers(columns)]

    def of_quantity(
        self, layout: Layout, name: str, points: slice = slice(None)
    ) -> list[tuple[int, Statistics]]:
        """At each of a quantity's points: how many trials gave a value, and the statistics.

        Those of a record or a result are over the trials that gave one. Any other quantity has
        none unless all did, since the others are no fair sample.
        """
        quantity, columns = layout.quantities[name], layout.values(name)[points]
        if quantity.real:
            least = 0 if quantity.has_given else self.trials
            return [
                (sums[0], _of_reals(sums) if sums[0] >= least else NO_STATISTICS)
                for sums in self._reals(layout, name, points)
            ]
        statistics = self.statistics(columns, quantity.scale)
        if not quantity.censored:
            return [(self.trials, each) for each in statistics]
        censored = [powers[0] for powers in self.powers(layout.flags(name)[points])]
        return [
            (self.trials - lost, NO_STATISTICS if lost else each)
            for lost, each in zip(censored, statistics, strict=True)
        ]

    def covariances(self, layout: Layout, tally: str) -> list[float]:
        """The sample covariance of each of a tally's bins with the total over all its bins."""
        (total,), n = self._reals(layout, total_of(tally)), self.trials
        if n < 2 or total[0] < n:
            return [math.nan] * layout.quantities[tally].size
        return [
            (n * (x["product"] - x["-product"]) - (x[1] - x[-1]) * (total[1] - total[-1]))
            / (n * (n - 1) * 4**REAL_BITS)
            if x[0] == n
            else math.nan
            for x in self._reals(layout, tally)
        ]

    def at_last_point(self, layout: Layout, name: str) -> tuple[int, Statistics]:
        """`of_quantity` at the last point. It is kept, since a run asks for it again and again."""
        if name not in self._last_points:
            (self._last_points[name],) = self.of_quantity(layout, name, slice(-1, None))
        return self._last_points[name]

    @cached_property
    def _last_points(self) -> dict[str, tuple[int, Statistics]]:
        return {}


def _of_reals(sums: dict[int | str, int]) -> Statistics:
    """From the fields of a real column. Σx⁴ is above 0 even if every value was rounded to 0."""
    n, powers = sums[0], [sums[k] - sums.get(-k, 0) for k in range(1, 5)]
    if sums[4] and not sums[2]:
        return NO_STATISTICS
    found = _statistics(n, 2**REAL_BITS, *powers)
    if 0 < sums[2] < n * (SMALLEST_REAL * 2**REAL_BITS) ** 2:
        return found._replace(least_values=math.nan)  # rounding may outweigh the error bar
    return found


def _statistics(n: int, scale: int, s1: int, s2: int, s3: int, s4: int) -> Statistics:
    mean = s1 / (n * scale) if n else math.nan
    if n < 2:
        return NO_STATISTICS._replace(mean=mean)
    second = n * s2 - s1 * s1  # n² times the central moment
    third = n * (n * s3 - 3 * s1 * s2) + 2 * s1**3  # n³ times
    fourth = n * n * (n * s4 - 4 * s1 * s3) + 3 * s1 * s1 * (2 * n * s2 - s1 * s1)  # n⁴ times
    var = second / (n * (n - 1) * scale**2)
    # Var(s²) = [μ₄ - σ⁴ (n - 3) / (n - 1)] / n, with the sample's moments put in.
    spread = fourth * (n - 1) ** 3 - (n - 3) * (n * second) ** 2
    var_sem = math.sqrt(spread / (n**5 * (n - 1) ** 3 * scale**4))
    return Statistics(mean, var, math.sqrt(var / n), var_sem, _least_values(second, third))


def _least_values(second: int, third: int) -> float:
    """The least n with n > 28 + 25 g², where g² = third² / second³ is the squared skewness.

    This is Cochran's rule, as Sugden, Smith and Jones corrected it.
    """
    if second == 0:
        return math.inf
    return 29 + 25 * third**2 // second**3


@dataclass(frozen=True)
class KeptRows:
    """The trials' rows themselves, for a model that sums cannot serve.

    They are little-endian int64, in order.
    """

    trials: int
    packed: bytes

    @classmethod
    def of(cls, rows: np.ndarray) -> "KeptRows":
        return cls(len(rows), rows.astype("<i8").tobytes())

    def __add__(self, other: "KeptRows") -> "KeptRows":
        return KeptRows(self.trials + other.trials, self.packed + other.packed)

    @property
    def rows(self) -> np.ndarray:
        return np.frombuffer(self.packed, "<i8").reshape(self.trials, -1)


Totals: TypeAlias = Any  # Sums or KeptRows, as the model has it
