"""A trial's random numbers for its graph, and the shipped families compiled to draw from them."""

import functools
import inspect
from types import FunctionType, ModuleType
from typing import NamedTuple

import numpy as np
from numba.core import types
from numba.extending import overload_method, register_jitable
from numpy import int64, uint64

from walkers.frozen import GENERATORS
from walkers.jit.cache import kernel, specialised
from walkers.jit.hints import Compiled
from walkers.jit.options import ALLOCATING, INLINE, OPTIONS
from walkers.rng import streams

Key = tuple[int, int, int, int]  # the seed, the stream's key, N and the trial


class OwnGenerator(NamedTuple):
    """The `rng` of a compiled family: the first generator of a stream, with only `random`.

    It draws what NumPy's SFC64 does today, so a user's copy of a family gives the same graphs.
    """

    stream: np.ndarray


@overload_method(types.NamedUniTuple, "random", jit_options=INLINE)
def _random(rng: types.NamedUniTuple) -> Compiled | None:
    def random(rng: OwnGenerator) -> float:
        word = streams.draw_one(rng.stream, GENERATORS)
        return int64(word >> uint64(11)) * 2.0**-53  # type: ignore[return-value]

    random.__annotations__ = _random.__annotations__
    return random if rng.instance_class is OwnGenerator else None


@kernel
def _start(stream: np.ndarray, key: Key) -> None:
    streams.start(stream, key[0], key[1], 0, key[2], key[3])


def generator(key: Key) -> np.random.Generator:
    """The `rng` of a user's family."""
    _start(stream := np.zeros(streams.STATE_WORDS, uint64), key)
    bits = np.random.SFC64(key)  # which seeds what `rng.spawn` gives
    bits.state = bits.state | {"state": {"state": stream[::GENERATORS]}}
    return np.random.Generator(bits)


def _graph(*arguments: object) -> None:
    """A placeholder: in each compiled family this name stands for that family's function."""


def _draw(key: Key, parameters: tuple) -> object:
    stream = np.zeros(streams.STATE_WORDS, uint64)
    streams.start(stream, key[0], key[1], 0, key[2], key[3])
    return _graph(OwnGenerator(stream), *parameters)  # type: ignore[func-returns-value]


@functools.cache
def shipped(module: ModuleType) -> Compiled:
    """A function from a `Key` and the parameters, in their order, to what the family returns."""
    for function in vars(module).values():
        if isinstance(function, FunctionType):
            register_jitable(**OPTIONS | ALLOCATING)(function)
    draw = FunctionType(_draw.__code__, globals() | {"_graph": module.graph})
    arguments = (0, 0, 0, 0), module.graph.__defaults__
    return specialised(draw, arguments, inspect.getsource(module), **ALLOCATING)
