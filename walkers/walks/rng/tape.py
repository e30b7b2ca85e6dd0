"""A generator whose random words are read from a *tape*, which the caller may edit.

The tape has a *part* for each time step, so that a step which draws one word more does not shift
the words of all later steps. A word for which its part has no room is a hash of the tape's first
word and of its place. So a tape of any shape stands for all the words that a walk may draw.
"""

import ctypes
import functools
import threading
from types import SimpleNamespace
from typing import Any, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic, register_jitable, typeof_impl
from numpy import int64, uint64

from walkers.jit import numba_internals
from walkers.jit.hints import Builder, Intrinsic, Signature, Target, Typing, Values
from walkers.jit.options import OPTIONS, called, inlined, never_inline

Pointer: TypeAlias = Any  # to int64, in compiled code

# A tape's *head* is an array of these. First come addresses: of the trial's time, of the words, of
# where each part begins and ends among them, and of the most words that each part was asked for.
# While a caller wants that count, QUICK_ENDS points to zeros. Else it is ENDS.
CLOCK, WORDS, BEGINS, ENDS, QUICK_ENDS, DRAWN = range(6)
PARTS = 6  # their number. One more, which is empty, serves all later times
PART, NEXT, END = 7, 8, 9  # the time of the last draw, and the places that are left in its part
AHEAD_PLACE, AHEAD = 10, 11  # a word that has been read ahead. So the words end in a spare one
HEAD = 12

GOLDEN = 0x9E3779B97F4A7C15


@inlined
def mixed(x: int) -> int:
    """SplitMix64's hash (Steele, Lea and Flood, 2014). Steps of GOLDEN give its random stream."""
    z = uint64(x)
    z = (z ^ (z >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
    return int64(z ^ (z >> uint64(31)))  # type: ignore[return-value]


@inlined
def stream_word(key: int, k: int) -> int:
    """The k-th word of the random stream that has this key."""
    return mixed(uint64(key) + uint64(k + 1) * uint64(GOLDEN))  # type: ignore[arg-type]


@inlined
def unwritten_word(first_word: int, part: int, k: int) -> int:
    return stream_word(stream_word(first_word, part), k)


@intrinsic
def _at(_: Typing, address: types.Integer) -> Intrinsic:
    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        return builder.inttoptr(args[0], ir.IntType(64).as_pointer())

    return types.CPointer(types.int64)(address), emit


@called
def _draw_slowly(head: Pointer, place: int) -> int:
    never_inline()
    part, words, drawn = min(head[PART], head[PARTS]), _at(head[WORDS]), _at(head[DRAWN])
    k = place - _at(head[BEGINS])[part]
    drawn[part] = max(drawn[part], k + 1)
    if place < _at(head[ENDS])[part]:
        return words[place]
    return unwritten_word(words[0], head[PART], k)


@inlined
def _advance(head: Pointer) -> tuple[int, int]:
    """The place of the next word, and the end of its part."""
    t, place, end = _at(head[CLOCK])[0], head[NEXT], head[END]
    if t != head[PART]:
        part = min(t, head[PARTS])
        place, end = _at(head[BEGINS])[part], _at(head[QUICK_ENDS])[part]
        head[PART], head[END] = t, end
    head[NEXT] = place + 1
    return place, end


@inlined
def _word(head: Pointer, place: int, end: int) -> np.uint64:
    return uint64(_at(head[WORDS])[place] if place < end else _draw_slowly(head, place))


@inlined
def draw(head: Pointer) -> np.uint64:
    return _word(head, *_advance(head))


@inlined
def _fraction(word: np.uint64) -> np.float64:
    return np.float64(int64(word >> uint64(11)) * 2.0**-53)


@inlined
def uniform(head: Pointer) -> float:
    """Each draw prepares the next, so a lone walker need not wait. That saves a third."""
    place, end = _advance(head)
    if place == head[AHEAD_PLACE] and place < end:
        value = int64(head[AHEAD]).view(np.float64)
    else:
        value = _fraction(_word(head, place, end))
    if place < end:
        following = _fraction(uint64(_at(head[WORDS])[place + 1]))
        head[AHEAD_PLACE], head[AHEAD] = place + 1, np.float64(following).view(int64)
    return value


@register_jitable
def rewind(head: np.ndarray) -> None:
    head[PART] = head[AHEAD_PLACE] = -1


@functools.cache
def _draws() -> dict[str, Any]:
    """The three functions through which NumPy and Numba call any bit generator."""
    head = types.CPointer(types.int64)
    functions = {
        "next_uint64": (types.uint64(head), lambda head: draw(head)),
        "next_uint32": (types.uint32(head), lambda head: draw(head) >> uint64(32)),
        "next_double": (types.float64(head), lambda head: uniform(head)),
    }
    options = {key: value for key, value in OPTIONS.items() if key != "nogil"}
    return {name: numba.cfunc(kind, **options)(f) for name, (kind, f) in functions.items()}


class _TapeBits:
    """A bit generator, as NumPy's manual describes one under "Extending"."""

    def __init__(self, head: np.ndarray) -> None:
        address, draws = head.ctypes.data, _draws()
        in_c = [address, *(each.address for each in draws.values()), draws["next_uint64"].address]
        self._alive = head, (table := np.array(in_c, np.uintp))
        kinds = ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p
        new_capsule = ctypes.PYFUNCTYPE(*kinds)(("PyCapsule_New", ctypes.pythonapi))
        self.capsule = new_capsule(table.ctypes.data, b"BitGenerator", None)
        self.lock = threading.Lock()
        self.ctypes = SimpleNamespace(
            state_address=address,
            state=ctypes.c_void_p(address),
            **{name: each.ctypes for name, each in draws.items()},
        )


class TapeGenerator(np.random.Generator):
    """NumPy's generator, with all its methods, on the tape that has this head."""

    def __init__(self, head: np.ndarray) -> None:
        super().__init__(_TapeBits(head))  # type: ignore[arg-type]


class TapeType(types.NumPyRandomGeneratorType):
    """A type of its own lets `rng.random()` read the tape without a call through a pointer."""


numba_internals.represent_as_generator(TapeType)
typeof_impl.register(TapeGenerator)(lambda *_: TapeType("tape"))
