"""Checked arithmetic on single integers, as machine code.

Each value is first widened to 64 bits. A signed result must fit its type, and an unsigned one
wraps.
"""

import operator

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types

from walkers.jit.hints import Builder, Target

OVERFLOW = (
    "an integer is too large for its type, which is int64 unless you chose another. Compute with "
    "floats, as in float(x) ** 4. For a hash, use np.uint64, which wraps"
)
NO_INTEGER = (
    "this number is NaN, infinite or too large to become an integer. Cap it first, as in "
    "int(min(length, 1e15))"
)
BY_ZERO = "// or % by the integer 0. Treat that case apart, with an if"
NEGATIVE_POWER = "an integer to a negative power. Make the base a float, as in float(k) ** -alpha"
NEGATIVE_SHIFT = "a shift by a negative number of bits. Shift the other way"
FRACTION = (
    "a number that is not whole is stored in an array of integers. Say what is meant, with "
    "int(...), round(...) or astype. For a real position, keep an array of floats, y = "
    "np.zeros((N, d)), and visit its rounded value: territory.visit(np.rint(y).astype(np.int64))"
)

_WORD = ir.IntType(64)
_BITWISE = {"and": "and_", "or": "or_", "xor": "xor"}


class Undefined(ValueError):
    """Compiled code has met an operation that it cannot give Python's meaning."""


class Integers:
    """Emits the code for values that end as one type."""

    def __init__(self, context: Target, builder: Builder, kind: types.Integer) -> None:
        self._context, self._builder, self._kind = context, builder, kind
        self._wide = types.int64 if kind.signed else types.uint64

    def refuse_if(self, condition: ir.Value, message: str) -> None:
        with cgutils.if_unlikely(self._builder, condition):
            self._context.call_conv.return_user_exc(self._builder, Undefined, (message,))

    def widened(self, value: ir.Value, given: types.Type) -> ir.Value:
        """An integer or a truth value, which must fit the type."""
        builder, kind = self._builder, self._kind
        value = self._context.cast(builder, value, given, types.int64)
        if isinstance(given, types.Integer):
            if given.minval < kind.minval:
                self.refuse_if(builder.icmp_signed("<", value, _WORD(kind.minval)), OVERFLOW)
            if given.maxval > kind.maxval:
                compare = builder.icmp_signed if given.signed else builder.icmp_unsigned
                self.refuse_if(compare(">", value, _WORD(kind.maxval)), OVERFLOW)
        return value

    def narrowed(self, value: ir.Value) -> ir.Value:
        if self._kind.signed:
            self.widened(value, types.int64)
        return self._context.cast(self._builder, value, self._wide, self._kind)

    def truncated(self, value: ir.Value, given: types.Float, must_be_whole: bool) -> ir.Value:
        """A float as this type, without its fraction."""
        builder, kind = self._builder, self._kind
        value = self._context.cast(builder, value, given, types.float64)
        low = min(kind.minval - 1.0, np.nextafter(float(kind.minval), -np.inf))
        is_above = builder.fcmp_ordered(">", value, value.type(float(low)))
        is_below = builder.fcmp_ordered("<", value, value.type(kind.maxval + 1.0))
        self.refuse_if(builder.not_(builder.and_(is_above, is_below)), NO_INTEGER)
        whole = self._context.cast(builder, value, types.float64, kind)
        if must_be_whole:
            back = self._context.cast(builder, whole, kind, types.float64)
            self.refuse_if(builder.fcmp_ordered("!=", back, value), FRACTION)
        return whole

    def operation(self, name: str, a: ir.Value, b: ir.Value) -> ir.Value:
        """One of the `operator` module's, on widened values."""
        if name in _BITWISE:
            return getattr(self._builder, _BITWISE[name])(a, b)
        if name in ("floordiv", "mod"):
            return self._division(name, a, b)
        if name in ("lshift", "rshift"):
            return self._shift(name, a, b)
        return self._power(a, b) if name == "pow" else self._ring(name, a, b)

    def _ring(self, name: str, a: ir.Value, b: ir.Value) -> ir.Value:
        """A sum, a difference or a product."""
        if not self._kind.signed:
            return getattr(self._builder, name)(a, b)
        pair = getattr(self._builder, f"s{name}_with_overflow")(a, b)
        self.refuse_if(self._builder.extract_value(pair, 1), OVERFLOW)
        return self._builder.extract_value(pair, 0)

    def _division(self, name: str, a: ir.Value, b: ir.Value) -> ir.Value:
        builder = self._builder
        self.refuse_if(builder.icmp_signed("==", b, _WORD(0)), BY_ZERO)
        if self._kind.signed and name == "floordiv":
            is_least = builder.icmp_signed("==", a, _WORD(-(2**63)))
            self.refuse_if(
                builder.and_(is_least, builder.icmp_signed("==", b, _WORD(-1))), OVERFLOW
            )
        signature = self._wide(self._wide, self._wide)
        return self._context.get_function(getattr(operator, name), signature)(builder, (a, b))

    def _shift(self, name: str, a: ir.Value, b: ir.Value) -> ir.Value:
        """The processor would take the number of bits modulo 64."""
        builder, is_signed = self._builder, self._kind.signed
        if is_signed:
            self.refuse_if(builder.icmp_signed("<", b, _WORD(0)), NEGATIVE_SHIFT)
        is_far = builder.icmp_unsigned(">", b, _WORD(63))
        bits = builder.select(is_far, _WORD(63), b)
        if name == "rshift" and is_signed:
            return builder.ashr(a, bits)
        shifted = builder.shl(a, bits) if name == "lshift" else builder.lshr(a, bits)
        shifted = builder.select(is_far, _WORD(0), shifted)
        if is_signed:
            self.refuse_if(builder.icmp_signed("!=", builder.ashr(shifted, bits), a), OVERFLOW)
        return shifted

    def _power(self, a: ir.Value, b: ir.Value) -> ir.Value:
        """By squaring. LLVM unrolls the loop where the exponent is a constant."""
        builder = self._builder
        if self._kind.signed:
            self.refuse_if(builder.icmp_signed("<", b, _WORD(0)), NEGATIVE_POWER)
        result, base, rest = (cgutils.alloca_once_value(builder, x) for x in (_WORD(1), a, b))
        loop, square, end = (builder.append_basic_block() for _ in range(3))
        builder.branch(loop)
        builder.position_at_end(loop)
        bits, factor = builder.load(rest), builder.load(base)
        with builder.if_then(builder.trunc(bits, ir.IntType(1))):
            builder.store(self._ring("mul", builder.load(result), factor), result)
        builder.cbranch(builder.icmp_unsigned(">", bits, _WORD(1)), square, end)
        builder.position_at_end(square)
        builder.store(self._ring("mul", factor, factor), base)
        builder.store(builder.lshr(bits, _WORD(1)), rest)
        builder.branch(loop)
        builder.position_at_end(end)
        return builder.load(result)
