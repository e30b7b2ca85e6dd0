"""Exact sums over trials of what they tally. The cost follows the entries, and not the bins.

A bin has the sums of a real column. It also has the sum of its value times the trial's total over
all bins, from which the error of a normalised histogram follows.

Most values are small counts. Their sums wait in five int64 for each bin, which is far faster.
"""

import numpy as np
from numpy import int64, uint64

from walkers.jit.cache import kernel
from walkers.jit.options import called, inlined, never_inline
from walkers.rows.layout import BIN_FIELDS, REAL_BITS, REAL_FIELDS
from walkers.stats.real_sums import add_at, add_value, add_whole, is_count

_PRODUCT = 8 * sum(REAL_FIELDS.values())  # where that sum starts among a bin's bytes
_NEGATIVE_PRODUCT = _PRODUCT + 8 * BIN_FIELDS["product"]
_FRACTION = 52  # bits of a double
_UNIT = 1023 + _FRACTION - 2 * REAL_BITS  # the stored exponent at which its last bit is worth 1

_WAITING = 5  # the sums of the four powers, and of the product
# Below these, a fourth power has 60 bits, and a product is exact as a double.
_SMALL, _SMALL_TOTAL = 2**15, 2**38
_FULL = 2**62


def zeros(bins: int) -> tuple[np.ndarray, np.ndarray]:
    """The sums' bytes, and the sums that wait."""
    sums = np.zeros((bins, 8 * sum(BIN_FIELDS.values())), np.uint8)
    return sums, np.zeros((bins, _WAITING), np.int64)


@called
def _settle(column: np.ndarray, waiting: np.ndarray) -> None:
    never_inline()
    for power in range(1, 5):
        add_whole(column, power, waiting[power - 1])
    add_at(column, _PRODUCT + 2 * (REAL_BITS // 8), waiting[4])
    for k in range(_WAITING):
        waiting[k] = 0


@inlined
def _bits(value: float) -> int:
    return np.float64(value).view(int64)  # type: ignore[return-value]


@inlined
def _add_product(column: np.ndarray, product: float) -> None:
    bits = _bits(product)
    digits, shift = bits & (2**_FRACTION - 1) | 2**_FRACTION, (bits >> _FRACTION & 0x7FF) - _UNIT
    if shift < 0:
        digits, shift = digits >> min(-shift, 63), 0
    start = _NEGATIVE_PRODUCT if bits < 0 else _PRODUCT
    add_at(column, start + (shift >> 3), digits << (shift & 7))


@kernel
def accumulate(
    sums: np.ndarray,
    waiting: np.ndarray,
    ends: np.ndarray,
    bins: np.ndarray,
    values: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Take in a tally's `Entries`. `totals` has each trial's sum over all bins."""
    first = 0
    for trial in range(len(ends)):
        total = totals[uint64(trial)]
        limit, whole_total = 0, 0
        if is_count(total) and total < _SMALL_TOTAL:
            limit, whole_total = _SMALL, int(total)
        for k in range(first, ends[uint64(trial)]):
            at, value = uint64(bins[uint64(k)]), values[uint64(k)]
            x = int(value) if 0 <= value < limit else 0
            if x == value:
                mine, x2 = waiting[at], x * x
                fourth, product = mine[3] + x2 * x2, mine[4] + x * whole_total
                mine[0], mine[1], mine[2] = mine[0] + x, mine[1] + x2, mine[2] + x2 * x
                mine[3], mine[4] = fourth, product
                if fourth | product >= _FULL:
                    _settle(sums[at], mine)
            else:
                add_value(sums[at], _bits(value))
                _add_product(sums[at], value * total)
        first = ends[uint64(trial)]


@kernel
def finish(sums: np.ndarray, waiting: np.ndarray, counts: np.ndarray) -> None:
    """Complete the sums' bytes. A trial counts also where it has left a bin at 0."""
    for k in range(len(sums)):
        add_at(sums[uint64(k)], 0, counts[uint64(k)])
        _settle(sums[uint64(k)], waiting[uint64(k)])
