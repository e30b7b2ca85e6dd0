"""SIMD values for Numba, as LLVM's portable vectors.

Left to itself, LLVM widens 16-bit arithmetic and cannot vectorise a loop that makes bit masks.
These vectors name no instruction set: LLVM lowers them to what the CPU has, with equal results.
Operators work lane by lane, with a vector or an integer on the right. A comparison gives -1 where
it holds and 0 elsewhere.
"""

import operator
from collections.abc import Callable, Sequence

from llvmlite import ir
from numba import types
from numba.core.datamodel import DataModelManager
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from walkers.jit.hints import (
    Builder,
    Compiled,
    Intrinsic,
    Signature,
    Target,
    Typing,
    Values,
    Vector,
)


class Lanes(types.Type):
    """The Numba type of `count` integers of one dtype."""

    def __init__(self, dtype: types.Integer, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Lanes({dtype}, {count})")


def _vector(bits: int, count: int) -> ir.VectorType:
    return ir.VectorType(ir.IntType(bits), count)


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, lanes: Lanes) -> None:
        super().__init__(manager, lanes, _vector(lanes.dtype.bitwidth, lanes.count))


def _spread(
    context: Target, builder: Builder, value: ir.Value, source: types.Type, lanes: Lanes
) -> ir.Value:
    if isinstance(source, Lanes):
        return value
    empty = ir.Constant(context.get_value_type(lanes), None)
    scalar = context.cast(builder, value, source, lanes.dtype)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.Constant(_vector(32, lanes.count), None))


def _lanewise(
    function: Compiled, emit: Callable[[Builder, ir.Value, ir.Value, bool], ir.Value]
) -> None:
    @type_callable(function)
    def typing(_: Typing) -> Compiled:
        def typer(a: types.Type, b: types.Type) -> Lanes | None:
            fits = isinstance(a, Lanes) and (a == b or isinstance(b, types.Integer))
            return a if fits else None

        return typer

    @lower_builtin(function, Lanes, Lanes)
    @lower_builtin(function, Lanes, types.Integer)
    def lower(context: Target, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        lanes, other = signature.args
        right = _spread(context, builder, args[1], other, lanes)
        return emit(builder, args[0], right, lanes.dtype.signed)


def _test(builder: Builder, symbol: str, a: ir.Value, b: ir.Value, signed: bool) -> ir.Value:
    return (builder.icmp_signed if signed else builder.icmp_unsigned)(symbol, a, b)


def _high(builder: Builder, a: ir.Value, b: ir.Value, _: bool) -> ir.Value:
    bits = a.type.element.width
    wide = _vector(2 * bits, a.type.count)
    product = builder.mul(builder.zext(a, wide), builder.zext(b, wide))
    return builder.trunc(builder.lshr(product, ir.Constant(wide, bits)), a.type)


def larger(a: Vector, b: Vector | int) -> Vector:
    """The maximum in each lane. Compiled code only."""


def high_half(a: Vector, b: Vector | int) -> Vector:
    """The upper half of each lane's unsigned product. Compiled code only."""


_lanewise(operator.add, lambda ll, a, b, _: ll.add(a, b))
_lanewise(operator.sub, lambda ll, a, b, _: ll.sub(a, b))
_lanewise(operator.mul, lambda ll, a, b, _: ll.mul(a, b))
_lanewise(operator.and_, lambda ll, a, b, _: ll.and_(a, b))
_lanewise(operator.or_, lambda ll, a, b, _: ll.or_(a, b))
_lanewise(operator.xor, lambda ll, a, b, _: ll.xor(a, b))
_lanewise(operator.lshift, lambda ll, a, b, _: ll.shl(a, b))
_lanewise(operator.rshift, lambda ll, a, b, signed: (ll.ashr if signed else ll.lshr)(a, b))
_lanewise(operator.eq, lambda ll, a, b, signed: ll.sext(_test(ll, "==", a, b, signed), a.type))
_lanewise(operator.lt, lambda ll, a, b, signed: ll.sext(_test(ll, "<", a, b, signed), a.type))
_lanewise(operator.gt, lambda ll, a, b, signed: ll.sext(_test(ll, ">", a, b, signed), a.type))
_lanewise(larger, lambda ll, a, b, signed: ll.select(_test(ll, ">", a, b, signed), a, b))
_lanewise(high_half, _high)


def _address(
    context: Target, builder: Builder, signature: Signature, args: Values, lanes: Lanes
) -> ir.Value:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    element = builder.gep(array.data, [args[1]])
    return builder.bitcast(element, context.get_value_type(lanes).as_pointer())


@intrinsic(prefer_literal=True)
def load(_: Typing, array: types.Array, index: types.Integer, count: types.Integer) -> Intrinsic:
    """`count` (a constant) elements of a contiguous array, from the flat `index` on."""
    lanes = Lanes(array.dtype, count.literal_value)

    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        return builder.load(_address(context, builder, signature, args, lanes), align=1)

    return lanes(array, types.int64, count), emit


@intrinsic
def store(_: Typing, array: types.Array, index: types.Integer, lanes: Lanes) -> Intrinsic:
    """Write lanes to a contiguous array of their dtype, from the flat `index` on."""

    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> None:
        builder.store(args[2], _address(context, builder, signature, args, lanes), align=1)

    assert array.dtype == lanes.dtype
    return types.void(array, types.int64, lanes), emit


@intrinsic
def gather(
    _: Typing, array: types.Array, base: types.Integer, offsets: types.Array, first: types.Integer
) -> Intrinsic:
    """array[base + offsets[first : first + 16]]."""
    lanes = Lanes(array.dtype, 16)

    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        data = context.make_array(array)(context, builder, args[0]).data
        places = context.make_array(offsets)(context, builder, args[2]).data
        data, places = builder.gep(data, [args[1]]), builder.gep(places, [args[3]])
        result = ir.Constant(context.get_value_type(lanes), None)
        for lane in map(ir.IntType(32), range(16)):
            offset = builder.load(builder.gep(places, [lane]))
            result = builder.insert_element(result, builder.load(builder.gep(data, [offset])), lane)
        return result

    return lanes(array, types.int64, offsets, types.int64), emit


@intrinsic
def look_up(_: Typing, table: Lanes, indices: Lanes) -> Intrinsic:
    """table[index] in each lane, with each index taken modulo the table's size, a power of two."""
    result = Lanes(table.dtype, indices.count)

    def emit(context: Target, builder: Builder, _: Signature, args: Values) -> ir.Value:
        # LLVM turns this pattern into one shuffle instruction.
        found = ir.Constant(context.get_value_type(result), None)
        places = builder.and_(args[1], ir.Constant(args[1].type, table.count - 1))
        for lane in map(ir.IntType(32), range(indices.count)):
            entry = builder.extract_element(args[0], builder.extract_element(places, lane))
            found = builder.insert_element(found, entry, lane)
        return found

    return result(table, indices), emit


@intrinsic
def view(_: Typing, lanes: Lanes, array: types.Array) -> Intrinsic:
    """The same bits, read as lanes of the array's dtype."""
    result = Lanes(array.dtype, lanes.count * lanes.dtype.bitwidth // array.dtype.bitwidth)

    def emit(context: Target, builder: Builder, _: Signature, args: Values) -> ir.Value:
        return builder.bitcast(args[0], context.get_value_type(result))

    return result(lanes, array), emit


@intrinsic
def widen(_: Typing, lanes: Lanes, array: types.Array) -> Intrinsic:
    """The same values, sign-extended into lanes of the array's dtype."""
    result = Lanes(array.dtype, lanes.count)

    def emit(context: Target, builder: Builder, _: Signature, args: Values) -> ir.Value:
        return builder.sext(args[0], context.get_value_type(result))

    return result(lanes, array), emit


@intrinsic
def multiply_add(_: Typing, a: Lanes, b: Lanes, factor: types.Integer) -> Intrinsic:
    """a + b * factor in 32-bit lanes. The factor must fit the dtype of a and b."""
    n, result = a.count, Lanes(types.int32, a.count)

    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        def pick(x: ir.Value, y: ir.Value, order: Sequence[int]) -> ir.Value:
            return builder.shuffle_vector(x, y, ir.Constant(_vector(32, len(order)), list(order)))

        def paired(x: ir.Value, y: ir.Value) -> ir.Value:
            both = pick(x, y, [i + half for i in range(n) for half in (0, n)])
            resize = builder.trunc if a.dtype.bitwidth > 32 else builder.sext
            return resize(both, _vector(32, 2 * n))

        # Written as a sum over adjacent pairs, which x86 does in one instruction.
        k = _spread(context, builder, args[2], factor, a)
        terms = builder.mul(paired(args[0], args[1]), paired(ir.Constant(k.type, 1), k))
        even, odd = (pick(terms, terms, range(first, 2 * n, 2)) for first in (0, 1))
        return builder.add(even, odd)

    return result(a, b, factor), emit


@intrinsic
def bitmask(_: Typing, lanes: Lanes) -> Intrinsic:
    """An integer whose bit i says whether a comparison held in lane i."""

    def emit(context: Target, builder: Builder, _: Signature, args: Values) -> ir.Value:
        held = builder.icmp_signed("<", args[0], ir.Constant(args[0].type, None))
        return builder.zext(builder.bitcast(held, ir.IntType(lanes.count)), ir.IntType(64))

    return types.int64(lanes), emit


@intrinsic
def set_bits(_: Typing, lanes: Lanes) -> Intrinsic:
    """The number of set bits in each lane."""

    def emit(context: Target, builder: Builder, _: Signature, args: Values) -> ir.Value:
        name, vector = f"llvm.ctpop.v{lanes.count}i{lanes.dtype.bitwidth}", args[0].type
        count = builder.module.declare_intrinsic(name, fnty=ir.FunctionType(vector, [vector]))
        return builder.call(count, args)

    return lanes(lanes), emit


@intrinsic
def first_lane(_: Typing, lanes: Lanes) -> Intrinsic:
    def emit(context: Target, builder: Builder, _: Signature, args: Values) -> ir.Value:
        return builder.extract_element(args[0], ir.IntType(32)(0))

    return lanes.dtype(lanes), emit


@intrinsic
def largest(_: Typing, lanes: Lanes) -> Intrinsic:
    """The maximum over signed lanes."""

    def emit(context: Target, builder: Builder, _: Signature, args: Values) -> ir.Value:
        vector = args[0].type
        name = f"llvm.vector.reduce.smax.v{lanes.count}i{lanes.dtype.bitwidth}"
        reduce = builder.module.declare_intrinsic(
            name, fnty=ir.FunctionType(vector.element, [vector])
        )
        return builder.sext(builder.call(reduce, args), ir.IntType(64))

    return types.int64(lanes), emit
