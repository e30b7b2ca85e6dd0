"""Exact sums of the first four powers of real values.

A value is a whole multiple of 2^-REAL_BITS, as every double from 10^-30 on is. So its powers are
whole numbers too, and add without rounding, in any order. A smaller value is rounded to such a
multiple. If that makes it 0, it still adds one unit to Σx⁴, by which a store knows of the loss.
"""

import itertools

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy import uint64

from walkers.jit.cache import kernel
from walkers.jit.hints import Builder, Intrinsic, Signature, Target, Typing, Values
from walkers.jit.options import inlined
from walkers.rows.sum_fields import REAL_BITS, REAL_FIELDS

_STARTS = dict(
    zip(REAL_FIELDS, itertools.accumulate(REAL_FIELDS.values(), initial=0), strict=False)
)
_FOURTH = _STARTS[4]
_WORDS = sum(REAL_FIELDS.values())
_FRACTION = 52  # bits of a double
_UNIT = 1023 + _FRACTION - REAL_BITS  # the stored exponent at which its last bit is worth 1


@intrinsic
def _add_powers(
    _: Typing,
    totals: types.Array,
    digits: types.Integer,
    shift: types.Integer,
    minus: types.Boolean,
) -> Intrinsic:
    """Add the powers of `digits << shift` to one column's totals."""

    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> None:
        words = context.make_array(totals)(context, builder, args[0]).data
        digits, shift, minus = args[1:]
        power = ir.IntType(1)(1)
        for k in range(1, 5):
            narrow, wide = ir.IntType(64 * k), ir.IntType(64 * REAL_FIELDS[k])
            power = builder.mul(builder.zext(power, narrow), builder.zext(digits, narrow))
            places = builder.zext(builder.mul(shift, shift.type(k)), wide)
            start = builder.select(
                minus, *(shift.type(_STARTS[x]) for x in (-k if k % 2 else k, k))
            )
            field = builder.bitcast(builder.gep(words, [start]), wide.as_pointer())
            term = builder.shl(builder.zext(power, wide), places)
            builder.store(builder.add(builder.load(field, align=8), term), field, align=8)

    return types.void(totals, types.int64, types.int64, types.boolean), emit


def zeros(columns: int) -> np.ndarray:
    return np.zeros((columns, _WORDS), np.uint64)


@inlined
def _note_loss(totals: np.ndarray) -> None:
    for word in range(_FOURTH, _WORDS):
        totals[uint64(word)] += uint64(1)
        if totals[uint64(word)]:  # nothing is carried
            return


@kernel
def accumulate(totals: np.ndarray, rows: np.ndarray) -> None:
    """Add the last `len(totals)` columns of `rows`, which hold the bits of doubles, to `totals`."""
    first = rows.shape[1] - len(totals)
    for i in range(len(rows)):
        for column in range(len(totals)):
            bits = rows[uint64(i), uint64(first + column)]
            exponent = bits >> _FRACTION & 0x7FF
            if exponent == 0x7FF:  # NaN: the trial gave no value
                continue
            totals[uint64(column), 0] += uint64(1)
            digits, shift = bits & (2**_FRACTION - 1) | 2**_FRACTION, exponent - _UNIT
            if shift < 0:  # below 10^-30, so rounded to the nearest multiple
                digits, shift = ((digits >> min(-shift - 1, 63)) + 1) >> 1, 0
            if digits:
                _add_powers(totals[uint64(column)], digits, shift, bits < 0)
            elif bits << 1:  # not 0 or -0
                _note_loss(totals[uint64(column)])
