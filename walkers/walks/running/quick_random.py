"""`rng.random()` without a call through a pointer.

It advances the generator's own state in place, so the numbers are NumPy's, and mix with those of
its other methods. The only generator that a walk can have is the one that it is given: an SFC64, or
a tape.
"""

import functools

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from walkers.frozen import GENERATORS
from walkers.jit import numba_internals
from walkers.jit.cache import kernel
from walkers.jit.hints import Builder, Compiled, Intrinsic, Signature, Target, Typing, Values
from walkers.jit.options import typed
from walkers.rng.streams import STATE_WORDS
from walkers.walks.running import tape

_WORD = ir.IntType(64)


def _words(context: Target, builder: Builder, rng: ir.Value, count: int) -> Values:
    """Pointers to the first words of a Generator's state."""
    first = numba_internals.generator_state(context, builder, rng)
    return [builder.gep(first, [_WORD(k)]) for k in range(count)]


@intrinsic
def _state(_: Typing, rng: types.Type) -> Intrinsic:
    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        return numba_internals.generator_state(context, builder, args[0])

    return types.CPointer(types.int64)(rng), emit


@intrinsic
def _advance(_: Typing, rng: types.Type) -> Intrinsic:
    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        word, places = _WORD, _words(context, builder, args[0], 4)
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

    return numba.float64(rng), emit


@typed
def random(rng: types.Type) -> Compiled | None:
    if isinstance(rng, tape.TapeType):
        return lambda rng: tape.uniform(_state(rng))
    if isinstance(rng, types.NumPyRandomGeneratorType):
        return lambda rng: _advance(rng)
    return None


@intrinsic
def restart(_: Typing, rng: types.Type, stream: types.Array) -> Intrinsic:
    """Make `rng` the first generator of a trial's stream."""

    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> None:
        *places, spare = _words(context, builder, args[0], 5)
        words = context.make_array(stream)(context, builder, args[1]).data
        for k, place in enumerate(places):
            builder.store(builder.load(builder.gep(words, [_WORD(k * GENERATORS)])), place)
        builder.store(_WORD(0), spare)  # half of an earlier draw, which NumPy keeps for later

    return numba.void(rng, stream), emit


def restart_in_python(rng: np.random.Generator, stream: np.ndarray) -> None:
    """`restart` through NumPy's public interface."""
    words = {"state": stream[::GENERATORS]}
    rng.bit_generator.state = {
        "bit_generator": "SFC64",
        "state": words,
        "has_uint32": 0,
        "uinteger": 0,
    }


@kernel
def _draw(rng: np.random.Generator, stream: np.ndarray, out: np.ndarray) -> None:
    restart(rng, stream)
    for i in range(len(out)):
        out[i] = random(rng)


@functools.cache
def require_numpys_numbers() -> None:
    """Compare with NumPy's own generator, since the layout of its state is not public."""
    ours, theirs = (np.random.Generator(np.random.SFC64(0)) for _ in range(2))
    stream, drawn = np.random.SFC64(1).random_raw(STATE_WORDS), np.zeros(8)
    ours.random(dtype=np.float32)  # which leaves half a word for `restart` to drop
    _draw(ours, stream, drawn)
    restart_in_python(theirs, stream)
    is_same = np.array_equal(drawn, theirs.random(len(drawn)))
    if not is_same or not np.array_equal(ours.random(3, np.float32), theirs.random(3, np.float32)):
        raise numba_internals.unsupported("draw NumPy's random numbers")
