"""Integer instructions that Numba does not offer."""

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from walkers.jit.hints import Builder, Intrinsic, Signature, Target, Typing, Values


@intrinsic
def popcount(_: Typing, word: types.Integer) -> Intrinsic:
    """The number of set bits in a 64-bit word."""
    return types.int64(word), lambda context, builder, signature, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(_: Typing, word: types.Integer) -> Intrinsic:
    """The place of the lowest set bit in a 64-bit word that is not zero."""

    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        return builder.cttz(args[0], ir.IntType(1)(1))

    return types.int64(word), emit


@intrinsic
def high_word(_: Typing, a: types.Integer, b: types.Integer) -> Intrinsic:
    """The upper 64 bits of an unsigned 128-bit product."""

    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(args[0], wide), builder.zext(args[1], wide))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), emit


@intrinsic
def prefetch(_: Typing, array: types.Array, index: types.Integer) -> Intrinsic:
    """Ask for the cache line of a contiguous array's element, by its flat index."""

    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        pointer, number = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, number, number, number])
        function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        address = builder.bitcast(builder.gep(data, [args[1]]), pointer)
        builder.call(function, [address, number(0), number(3), number(1)])

    return types.void(array, types.int64), emit


@intrinsic
def likely(_: Typing, condition: types.Boolean) -> Intrinsic:
    """The condition, with a hint to give the registers to the code that runs when it holds."""

    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        bit = ir.IntType(1)
        kind = ir.FunctionType(bit, [bit, bit])
        return builder.call(
            builder.module.declare_intrinsic("llvm.expect.i1", fnty=kind), [*args, bit(1)]
        )

    return types.boolean(types.boolean), emit
