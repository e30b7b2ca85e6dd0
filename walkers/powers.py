"""Exact sums of the first four powers of trial results."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from walkers.compiling import kernel
from walkers.model import POWER_WORDS


@intrinsic
def _add(_: Any, totals: Any, column: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        words = context.make_array(totals)(context, builder, args[0]).data
        place = builder.gep(words, [builder.mul(args[1], args[1].type(sum(POWER_WORDS)))])
        power = ir.IntType(1)(1)
        for size in POWER_WORDS:
            wide = ir.IntType(64 * size)
            power = builder.mul(builder.zext(power, wide), builder.zext(args[2], wide))
            total = builder.bitcast(place, wide.as_pointer())
            builder.store(builder.add(builder.load(total, align=8), power), total, align=8)
            place = builder.gep(place, [args[1].type(size)])

    return types.void(totals, types.int64, types.int64), emit


def zeros(columns: int) -> np.ndarray:
    return np.zeros((columns, sum(POWER_WORDS)), np.uint64)


@kernel
def accumulate(totals: np.ndarray, rows: np.ndarray) -> None:
    """Add the powers of `rows` (trial, column; none negative) to `totals` (column, word)."""
    for row in rows:
        for column in range(len(row)):
            _add(totals, column, row[column])
