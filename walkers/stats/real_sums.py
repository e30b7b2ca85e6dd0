"""Exact sums of the first four powers of real values.

A value is a whole multiple of 2^-REAL_BITS, as every double from 10^-30 on is. So its powers are
whole numbers too, and add without rounding, in any order. A smaller value is rounded to such a
multiple. If that makes it 0, it still adds one unit to Σx⁴, by which a store knows of the loss.

Many recorded values are counts. Those are summed as integers, by `power_sums`, ten times as fast.
"""

import itertools

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy import int64, uint64

from walkers.jit.cache import kernel
from walkers.jit.hints import Builder, Intrinsic, Signature, Target, Typing, Values
from walkers.jit.options import called, inlined, never_inline
from walkers.rows.layout import POWER_WORDS, REAL_BITS, REAL_FIELDS

# Where each field starts among a column's bytes.
_ENDS = [8 * words for words in itertools.accumulate(REAL_FIELDS.values(), initial=0)]
_STARTS = dict(zip(REAL_FIELDS, _ENDS, strict=False))
_POSITIVE = (0, _STARTS[1], _STARTS[2], _STARTS[3], _STARTS[4])  # by power
_NEGATIVE = (0, _STARTS[-1], _STARTS[2], _STARTS[-3], _STARTS[4])
_SPARE_BYTES = 4  # that are added along with a power, so that a carry seldom goes further
_FRACTION = 52  # bits of a double
_UNIT = 1023 + _FRACTION - REAL_BITS  # the stored exponent at which its last bit is worth 1
_ROUNDER = 2.0**_FRACTION  # a whole number below this, plus this, has that number as its last bits


def zeros(columns: int) -> np.ndarray:
    return np.zeros((columns, _ENDS[-1]), np.uint8)


@intrinsic
def _add_powers(
    _: Typing,
    column: types.Array,
    digits: types.Integer,
    places: types.Integer,
    minus: types.Boolean,
) -> Intrinsic:
    """Add the powers of `digits * 256**places`. Bit k of the result says that power k carries."""

    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        data = context.make_array(column)(context, builder, args[0]).data
        digits, places, minus = args[1:]
        power, word = ir.IntType(1)(1), places.type
        carries = word(0)
        for k in range(1, 5):
            narrow, wide = ir.IntType(64 * k), ir.IntType(64 * k + 8 * _SPARE_BYTES)
            power = builder.mul(builder.zext(power, narrow), builder.zext(digits, narrow))
            start = builder.select(minus, word(_NEGATIVE[k]), word(_POSITIVE[k]))
            address = builder.gep(data, [builder.add(start, builder.mul(places, word(k)))])
            field = builder.bitcast(address, wide.as_pointer())
            added = builder.uadd_with_overflow(
                builder.load(field, align=1), builder.zext(power, wide)
            )
            builder.store(builder.extract_value(added, 0), field, align=1)
            carry = builder.zext(builder.extract_value(added, 1), word)
            carries = builder.or_(carries, builder.shl(carry, word(k)))
        return carries

    return types.int64(column, types.int64, types.int64, types.boolean), emit


@called
def add_at(column: np.ndarray, place: int, value: int) -> None:
    """Add a number to the little-endian integer that has a byte at this place."""
    never_inline()
    while value:
        value += column[uint64(place)]
        column[uint64(place)], value, place = value & 255, value >> 8, place + 1


@inlined
def add_value(column: np.ndarray, bits: int) -> None:
    digits, shift = bits & (2**_FRACTION - 1) | 2**_FRACTION, (bits >> _FRACTION & 0x7FF) - _UNIT
    if shift < 0:  # below 10^-30, so rounded to the nearest multiple
        digits, shift = ((digits >> min(-shift - 1, 63)) + 1) >> 1, 0
        if not digits:
            add_at(column, _POSITIVE[4], 1)
    carries = _add_powers(column, digits << (shift & 7), shift >> 3, bits < 0)
    if carries:
        for k in range(1, 5):
            start = _NEGATIVE[k] if bits < 0 else _POSITIVE[k]
            add_at(column, start + k * (8 + (shift >> 3)) + _SPARE_BYTES, carries >> k & 1)


@inlined
def is_count(value: float) -> bool:
    return (value >= 0) & (value < _ROUNDER) & (value + _ROUNDER - _ROUNDER == value)


@inlined
def add_whole(column: np.ndarray, power: int, value: int) -> None:
    """Add a whole number, not negative, to the sum of a power."""
    add_at(column, _POSITIVE[power] + power * (REAL_BITS // 8), value)


@kernel
def accumulate(
    totals: np.ndarray, missing: np.ndarray, counts: np.ndarray, rows: np.ndarray, first: int
) -> None:
    """Take in `len(totals)` columns of `rows`, which holds floats, from the column `first` on.

    A NaN is counted in `missing`. A whole number from 0 on goes into `counts`, which has a place
    for each value, and gets 0 for any other. The rest are added to `totals`.
    """
    for i in range(len(rows)):
        values, whole, others = rows[uint64(i)][first:], counts[uint64(i)], 0
        for k in range(len(totals)):  # without a branch, so that LLVM vectorises it
            value = values[uint64(k)]
            kept = value if is_count(value) else 0.0
            whole[uint64(k)] = np.float64(kept + _ROUNDER).view(int64) & (2**_FRACTION - 1)
            others += not is_count(value)
        for k in range(len(totals) if others else 0):
            value = values[uint64(k)]
            if value != value:
                missing[uint64(k)] += 1
            elif not is_count(value):
                add_value(totals[uint64(k)], np.float64(value).view(int64))


@kernel
def finish(totals: np.ndarray, values: np.ndarray, of_counts: np.ndarray) -> None:
    """Complete `totals` by each column's number of values, and by the bytes of its `power_sums`."""
    for k in range(len(totals)):
        column, byte = totals[uint64(k)], 0
        add_at(column, 0, values[uint64(k)])
        for power in range(1, 5):
            start = _POSITIVE[power] + power * (REAL_BITS // 8)
            for place in range(start, start + 8 * POWER_WORDS[power - 1]):
                if of_counts[uint64(k), uint64(byte)]:
                    add_at(column, place, int64(of_counts[uint64(k), uint64(byte)]))
                byte += 1
