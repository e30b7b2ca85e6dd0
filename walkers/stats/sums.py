"""Exact sums over trials, and the statistics that follow from them."""

import itertools
import math
import zlib
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from walkers.rows.layout import (
    BIN_FIELDS,
    POWER_WORDS,
    REAL_BITS,
    REAL_FIELDS,
    Layout,
    Outcomes,
)
from walkers.rows.quantities import total_of
from walkers.stats import moments, variables
from walkers.stats.moments import NO_STATISTICS, Statistics
from walkers.stats.stats import Precision, Stats, Variable

if TYPE_CHECKING:
    from walkers.model import Model
    from walkers.spec import Cell

_ENDS = [8 * words for words in itertools.accumulate(POWER_WORDS, initial=0)]
COLUMN_BYTES = _ENDS[-1]
_PIECE_BYTES = 2**22


class Sums(Stats):
    """Σx, Σx², Σx³ and Σx⁴ of every column over some trials.

    `packed` is the zlib stream of little-endian integers of fixed widths. None can overflow into
    the next, so the whole of it adds as one long integer. Real columns, bins and curves, which
    have other fields, follow the columns of whole numbers.
    """

    @classmethod
    def compile(cls, layout: Layout) -> None:
        # Imported here, since the driver and the scheduler add sums too, and need no Numba.
        from walkers.stats.row_sums import RowSums

        RowSums.compile(layout)

    @classmethod
    def over(cls, layout: Layout, pieces: Iterable[Outcomes]) -> "Sums":
        from walkers.stats.row_sums import RowSums

        sums = RowSums(layout)
        for outcomes in pieces:
            sums.add(outcomes)
        return cls.of(sums.trials, sums.pieces())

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
        return [moments.of_powers(self.trials, scale, *sums) for sums in self.powers(columns)]

    def of_quantity(
        self, layout: Layout, name: str, points: slice = slice(None)
    ) -> list[tuple[int, Statistics]]:
        """At each of a quantity's points: how many trials gave a value, and the statistics.

        Those of a record or a result are over the trials that gave one. Any other quantity has
        none unless all did, since the others are no fair sample.
        """
        quantity, columns = layout.quantities[name], layout.values(name)[points]
        if quantity.curve_of:  # each value is 0 or 1, so all its powers have one sum
            first = layout.first_bytes[name] + 8 * (columns.start - layout.values(name).start)
            counts = self._fields(first, [0, 8], len(columns))
            return [(self.trials, moments.of_powers(self.trials, 1, *4 * sums)) for sums in counts]
        if quantity.real:
            least = 0 if quantity.has_given else self.trials
            return [
                (sums[0], moments.of_reals(sums) if sums[0] >= least else NO_STATISTICS)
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

    @classmethod
    def variables(cls, model: "Model", cells: Mapping["Cell", "Sums"]) -> dict[str, Variable]:
        return variables.of_sums(model.layout, cells)

    def precision(self, model: "Model", name: str) -> Precision:
        if name not in self._precisions:  # a run asks again and again
            self._precisions[name] = self._precision(model.layout, name)
        return self._precisions[name]

    def _precision(self, layout: Layout, name: str) -> Precision:
        own = layout.with_given[name].name
        ((values, found),) = self.of_quantity(layout, own, slice(-1, None))
        if name == own and values < self.trials:
            return Precision(self.trials, 0, 1.0)  # there is no mean, and there never will be
        if found.mean == 0:
            rel_error = math.inf if found.sem > 0 else found.sem
        else:
            rel_error = found.sem / abs(found.mean)
        # The territory is bounded, and may well be the same in every trial. So it alone is judged
        # by its relative error and nothing else.
        return Precision(self.trials, values, rel_error, 0 if name == "S" else found.least_values)

    @cached_property
    def _precisions(self) -> dict[str, Precision]:
        return {}
