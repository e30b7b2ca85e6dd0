"""The `rng` of a compiled walk: uniform numbers and whole numbers.

They advance the generator's own state in place, without a call through a pointer. So the numbers
are NumPy's, and mix with those of its other methods. The only generator that a walk can have is the
one that it is given: an SFC64, or a tape.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic, overload_method, typeof_impl
from numpy import int64, uint64

from walkers.frozen import GENERATORS
from walkers.jit import numba_internals
from walkers.jit.bits import high_word
from walkers.jit.cache import kernel
from walkers.jit.hints import Builder, Compiled, Intrinsic, Signature, Target, Typing, Values
from walkers.jit.options import ALLOCATING, INLINE, inlined, typed
from walkers.rng import streams
from walkers.rng.streams import STATE_WORDS
from walkers.walks.language import arithmetic
from walkers.walks.language.integers import Undefined
from walkers.walks.language.origins import Origin
from walkers.walks.rng import tape

Type: TypeAlias = Any  # of Numba
Rng: TypeAlias = Any  # a generator, within compiled code

EMPTY_RANGE = "rng.integers and rng.choice need at least one value to draw from"

_SPARE = 4  # the word of an SFC64's state with a flag, and above it the unused half of a draw
_LOW_HALF = uint64(2**32 - 1)


class WalkGenerator(np.random.Generator):
    def __init__(self) -> None:
        super().__init__(np.random.SFC64(0))


class GeneratorType(types.NumPyRandomGeneratorType):
    """A type of its own, whose methods take the place of Numba's."""


numba_internals.represent_as_generator(GeneratorType)
typeof_impl.register(WalkGenerator)(lambda *_: GeneratorType("sfc64"))


def method(name: str) -> Callable[[Compiled], Compiled]:
    """For a function that chooses the code of one of rng's methods, from its arguments' types."""

    def decorate(choose: Compiled) -> Compiled:
        for kind in (GeneratorType, tape.TapeType):
            overload_method(kind, name, jit_options=INLINE | ALLOCATING, strict=False)(choose)
        return choose

    return decorate


def is_none(kind: Type) -> bool:
    return kind is None or isinstance(kind, types.NoneType | types.Omitted)


@intrinsic
def _state(_: Typing, rng: Type) -> Intrinsic:
    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        return numba_internals.generator_state(context, builder, args[0])

    return types.CPointer(types.int64)(rng), emit


@intrinsic
def with_numbas_methods(_: Typing, rng: Type) -> Intrinsic:
    kind = numba.typeof(np.random.default_rng(0))
    return kind(rng), lambda context, builder, _, args: numba_internals.as_numbas_generator(
        context, builder, args[0], kind
    )


# The three draws of a bit generator.


def _next_of_sfc64(rng: Rng) -> np.uint64:
    return streams.draw_one(_state(rng), 1)


@typed
def _word(rng: Type) -> Compiled:
    return (
        (lambda rng: tape.draw(_state(rng))) if isinstance(rng, tape.TapeType) else _next_of_sfc64
    )


def _half_of_sfc64(rng: Rng) -> np.uint64:
    state = _state(rng)
    spare = uint64(state[_SPARE])
    if spare & _LOW_HALF:
        state[_SPARE] = 0
        return spare >> uint64(32)
    word = _word(rng)
    state[_SPARE] = word & ~_LOW_HALF | uint64(1)
    return word & _LOW_HALF


@typed
def _half_word(rng: Type) -> Compiled:
    return (
        (lambda rng: _word(rng) >> uint64(32)) if isinstance(rng, tape.TapeType) else _half_of_sfc64
    )


@typed
def uniform(rng: Type) -> Compiled | None:
    if isinstance(rng, tape.TapeType):
        return lambda rng: tape.uniform(_state(rng))
    if isinstance(rng, GeneratorType):
        return lambda rng: int64(_word(rng) >> uint64(11)) * 2.0**-53
    return None


@method("random")
def _random(rng: Type, size: Type = None, dtype: Type = None) -> Compiled:
    if is_none(size) and is_none(dtype):
        return lambda rng, size=None, dtype=None: uniform(rng)
    return lambda rng, size=None, dtype=np.float64: with_numbas_methods(rng).random(size, dtype)


# Whole numbers.


@inlined
def _up_to(rng: Rng, most: np.uint64) -> np.uint64:
    """Lemire's method, as NumPy has it: a product's high part, unless its low one is unfair."""
    count = most + uint64(1)
    if most == 0:
        return most
    if most <= _LOW_HALF:
        while True:
            product = _half_word(rng) * count
            if product & _LOW_HALF >= count or product & _LOW_HALF >= (_LOW_HALF - most) % count:
                return product >> uint64(32)
    while True:
        word = _word(rng)
        if count == 0:
            return word
        if word * count >= count or word * count >= ~most % count:
            return uint64(high_word(word, count))


_minus = arithmetic.operation("sub", Origin.NUMPY, Origin.PYTHON)


@method("integers")
def _integers(
    rng: Type,
    low: Type,
    high: Type = None,
    size: Type = None,
    dtype: Type = None,
    endpoint: Type = None,
) -> Compiled | None:
    if is_none(high):
        return lambda rng, low, high=None, size=None, dtype=np.int64, endpoint=False: rng.integers(
            0, low, size, dtype, endpoint
        )
    if not (isinstance(low, types.Integer) and isinstance(high, types.Integer)):
        return None
    kind = types.int64 if is_none(dtype) else dtype.dtype
    is_wide = getattr(kind, "bitwidth", 0) >= 32
    as_kind = arithmetic.converted(kind if is_wide else types.int64, 0, False)

    @inlined
    def bounds(low: int, high: int, endpoint: bool) -> tuple[int, int]:
        first, last = as_kind(low, low), as_kind(_minus(high, int(not endpoint)), low)
        if last < first or (high == 0 and low >= 0 and not endpoint):  # an unsigned 0 has wrapped
            raise Undefined(EMPTY_RANGE)
        return first, last

    def one(rng, low, high=None, size=None, dtype=np.int64, endpoint=False):  # type: ignore[no-untyped-def]
        first, last = bounds(low, high, endpoint)
        return kind(uint64(first) + _up_to(rng, uint64(last) - uint64(first)))

    def many(rng, low, high=None, size=None, dtype=np.int64, endpoint=False):  # type: ignore[no-untyped-def]
        out = np.empty(size, kind)
        for k in range(out.size):
            out.flat[k] = rng.integers(low, high, None, dtype, endpoint)
        return out

    def narrow(rng, low, high=None, size=None, dtype=np.int64, endpoint=False):  # type: ignore[no-untyped-def]
        bounds(low, high, endpoint)
        return with_numbas_methods(rng).integers(low, high, size, dtype, endpoint)

    if not is_wide:  # several of these share one draw
        return narrow
    return one if is_none(size) else many


# A trial's stream.


@inlined
def restart(rng: Rng, stream: np.ndarray) -> None:
    """Make `rng` the first generator of a trial's stream."""
    state = _state(rng)
    for k in range(_SPARE):
        state[k] = stream[k * GENERATORS]
    state[_SPARE] = 0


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
def _draw(rng: Rng, stream: np.ndarray, out: np.ndarray) -> None:
    restart(rng, stream)
    for i in range(0, len(out), 2):
        out[i], out[i + 1] = uniform(rng), _up_to(rng, uint64(999))


@functools.cache
def require_numpys_numbers() -> None:
    """Compare with NumPy's own generator, since the layout of its state is not public."""
    ours, theirs = WalkGenerator(), WalkGenerator()
    stream, drawn = np.random.SFC64(1).random_raw(STATE_WORDS), np.zeros(10)
    ours.random(dtype=np.float32)  # which leaves half a word for `restart` to drop
    _draw(ours, stream, drawn)
    restart_in_python(theirs, stream)
    expected = [x for _ in range(5) for x in (theirs.random(), float(theirs.integers(1000)))]
    is_same = np.array_equal(drawn, expected)
    if not is_same or not np.array_equal(ours.random(3, np.float32), theirs.random(3, np.float32)):
        raise numba_internals.unsupported("draw NumPy's random numbers")
