"""Exact sums of the first four powers of trial results.

While trials come in, `totals` holds each column's sums less those of the column before. A radius
seldom changes from one time to the next, and then costs nothing.
"""

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy import uint64

from walkers.jit.bits import lowest_bit
from walkers.jit.cache import kernel
from walkers.jit.hints import Builder, Intrinsic, Signature, Target, Typing, Values
from walkers.jit.lanes import bitmask, load
from walkers.jit.options import inlined
from walkers.rows.layout import POWER_WORDS

_BLOCK, _SMALL = 2**7, 2**14  # _BLOCK fourth powers of values below _SMALL fit in an int64
_LANES = 8
_WIDE = [ir.IntType(64 * words) for words in POWER_WORDS]


def _fields(
    context: Target, builder: Builder, array: types.Array, totals: ir.Value, column: ir.Value
) -> Values:
    """Pointers to a column's four long integers."""
    words = context.make_array(array)(context, builder, totals).data
    first = builder.gep(words, [builder.mul(column, column.type(sum(POWER_WORDS)))])
    starts = (builder.gep(first, [column.type(sum(POWER_WORDS[:k]))]) for k in range(4))
    return [builder.bitcast(at, wide.as_pointer()) for at, wide in zip(starts, _WIDE, strict=True)]


def _increase(builder: Builder, fields: Values, terms: Values) -> None:
    for field, term in zip(fields, terms, strict=True):
        builder.store(builder.add(builder.load(field, align=8), term), field, align=8)


@intrinsic
def _add_change(
    _: Typing, totals: types.Array, column: types.Integer, old: types.Integer, new: types.Integer
) -> Intrinsic:
    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> None:
        powers, terms = [ir.IntType(1)(1)] * 2, []
        for wide in _WIDE:
            pairs = zip(powers, args[2:], strict=True)
            powers = [builder.mul(builder.zext(p, wide), builder.zext(x, wide)) for p, x in pairs]
            terms.append(builder.sub(powers[1], powers[0]))
        _increase(builder, _fields(context, builder, totals, *args[:2]), terms)

    return types.void(totals, types.int64, types.int64, types.int64), emit


@intrinsic
def _add_sums(
    _: Typing, totals: types.Array, column: types.Integer, sums: types.UniTuple, lane: types.Integer
) -> Intrinsic:
    """Add one lane of four vectors to a column, and take it from the next, which must exist."""

    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> None:
        vectors = (builder.extract_value(args[2], k) for k in range(4))
        values = [builder.extract_element(vector, args[3]) for vector in vectors]
        terms = list(map(builder.zext, values, _WIDE))
        _increase(builder, _fields(context, builder, totals, *args[:2]), terms)
        following = builder.add(args[1], args[1].type(1))
        fields = _fields(context, builder, totals, args[0], following)
        _increase(builder, fields, list(map(builder.neg, terms)))

    return types.void(totals, types.int64, sums, types.int64), emit


@intrinsic
def _add_column(
    _: Typing, totals: types.Array, column: types.Integer, other: types.Integer
) -> Intrinsic:
    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> None:
        target, source = (_fields(context, builder, totals, args[0], at) for at in args[1:])
        _increase(builder, target, [builder.load(field, align=8) for field in source])

    return types.void(totals, types.int64, types.int64), emit


def zeros(columns: int) -> np.ndarray:
    return np.zeros((columns, sum(POWER_WORDS)), np.uint64)


@inlined
def _add_small(totals: np.ndarray, rows: np.ndarray, first: int, end: int) -> int:
    """Add the leading columns whose sums fit SIMD lanes, and return their number."""
    width, last, done = rows.shape[1], len(totals) - 1, 0
    while done < last >= _LANES:
        column = min(done, last - _LANES)  # the last lanes overlap those before
        bits = s1 = s2 = s3 = s4 = load(rows, 0, _LANES) & 0
        for at in range(first * width + column, end * width, width):
            whole = load(rows, at, _LANES)
            x = whole & (_SMALL - 1)  # which tells LLVM that 32-bit products will do
            x2 = x * x
            bits, s1, s2, s3, s4 = bits | whole, s1 + x, s2 + x2, s3 + x2 * x, s4 + x2 * x2
        small = lowest_bit(bitmask(bits > _SMALL - 1) | 2**_LANES)
        for lane in range(done - column, small):
            _add_sums(totals, column + lane, (s1, s2, s3, s4), lane)
        done = column + small
        if small < _LANES:
            break
    return done


@kernel
def accumulate(totals: np.ndarray, rows: np.ndarray) -> None:
    """Add the powers of the leading columns of `rows` (C order, not negative) to `totals`."""
    for first in range(0, len(rows), _BLOCK):
        end = min(first + _BLOCK, len(rows))
        done = _add_small(totals, rows, first, end)
        for i in range(first, end):
            old = 0
            for column in range(done, len(totals)):
                if rows[uint64(i), uint64(column)] != old:
                    _add_change(totals, column, old, rows[uint64(i), uint64(column)])
                    old = rows[uint64(i), uint64(column)]


@kernel
def finish(totals: np.ndarray) -> None:
    """Turn `totals` into the sums themselves, as little-endian integers of POWER_WORDS words."""
    for column in range(1, len(totals)):
        _add_column(totals, column, column - 1)
