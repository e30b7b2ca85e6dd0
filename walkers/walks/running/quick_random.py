"""`rng.random()` without a call through a pointer, which costs as much as the rest of a step.

It advances the generator's own state in place, so the numbers are NumPy's, and mix with those of
its other methods. The only generator that a walk can have is the SFC64 that it is given.
"""

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from walkers.jit.hints import Builder, Intrinsic, Signature, Target, Typing, Values
from walkers.rng.streams import GENERATORS

_WORD = ir.IntType(64)


def _words(
    context: Target, builder: Builder, kind: types.Type, rng: ir.Value, count: int
) -> Values:
    """Pointers to the first words of a Generator's state."""
    outer = cgutils.create_struct_proxy(kind)(context, builder, rng)
    bits = types.NumPyRandomBitGeneratorType("bit_generator")
    address = cgutils.create_struct_proxy(bits)(context, builder, outer.bit_generator).state
    first = builder.inttoptr(address, _WORD.as_pointer())
    return [builder.gep(first, [_WORD(k)]) for k in range(count)]


@intrinsic
def random(_: Typing, rng: types.Type) -> "Intrinsic | None":
    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        word, places = _WORD, _words(context, builder, rng, args[0], 4)
        a, b, c, counter = map(builder.load, places)
        result = builder.add(builder.add(a, b), counter)
        turned = builder.or_(builder.shl(c, word(24)), builder.lshr(c, word(40)))
        following = (
            builder.xor(b, builder.lshr(b, word(11))),
            builder.mul(c, word(9)),
            builder.add(turned, result),
            builder.add(counter, word(1)),
        )
        for value, place in zip(following, places, strict=True):
            builder.store(value, place)
        whole = builder.sitofp(builder.lshr(result, word(11)), ir.DoubleType())
        return builder.fmul(whole, ir.DoubleType()(2.0**-53))

    return (numba.float64(rng), emit) if isinstance(rng, types.NumPyRandomGeneratorType) else None


@intrinsic
def restart(_: Typing, rng: types.Type, stream: types.Array) -> Intrinsic:
    """Make `rng` the first generator of a trial's stream."""

    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> None:
        *places, spare = _words(context, builder, rng, args[0], 5)
        words = context.make_array(stream)(context, builder, args[1]).data
        for k, place in enumerate(places):
            builder.store(builder.load(builder.gep(words, [_WORD(k * GENERATORS)])), place)
        builder.store(_WORD(0), spare)  # half of an earlier draw, which NumPy keeps for later

    return numba.void(rng, stream), emit
