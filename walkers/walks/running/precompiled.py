"""The parts of a walk's program that are the same for every walk.

Each is compiled once for a kind of medium, and kept in the cache. So after an edit, little more
than the walk itself is compiled. There are two kinds:

- What runs at every step is `kept_inline`. LLVM pastes its cached code into the walk. It is
  compiled for each d, which it has as a constant.
- What runs seldom is `kept_apart`. The walk calls its cached machine code.
"""

import functools
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from walkers.jit import numba_internals
from walkers.jit.cache import cached
from walkers.jit.hints import Builder, Compiled, Intrinsic, Signature, Target, Typing, Values
from walkers.jit.options import WITHOUT_WRAPPERS
from walkers.walks.running.territory_type import TerritoryType

# Each function that is kept apart, with the types of its arguments after `territory`. One may call
# only those before it.
_APART: dict[Compiled, tuple[types.Type, ...]] = {}


@functools.cache
def _compiled(function: Compiled, arguments: tuple[types.Type, ...], **options: Any) -> Any:
    compiled: Any = cached(function, arguments, "", **WITHOUT_WRAPPERS, **options)
    compiled.disable_compile()
    return compiled


def _symbol(function: Compiled, territory: TerritoryType) -> str:
    return f"{function.__module__}.{function.__name__}.{territory}"


@functools.cache
def load(territory: TerritoryType) -> None:
    """Make all that is kept apart callable. This must precede any code that may call it."""
    for function, arguments in _APART.items():
        compiled = _compiled(function, (territory.general, *arguments))
        numba_internals.publish(compiled, _symbol(function, territory.general))


def kept_apart(*arguments: types.Type) -> Callable[[Compiled], Compiled]:
    """For a function of `territory` and of further arguments, which have these types."""

    def decorate(function: Compiled) -> Compiled:
        _APART[function] = arguments

        def call(_: Typing, *given: types.Type) -> Intrinsic:
            wanted = given[0].general, *arguments
            (signature,) = _compiled(function, wanted).nopython_signatures

            def emit(context: Target, builder: Builder, _: Signature, args: Values) -> ir.Value:
                values = _converted(context, builder, args[0], (wanted[0], *given[1:]), wanted)
                symbol = _symbol(function, wanted[0])
                return numba_internals.call_published(context, builder, symbol, signature, values)

            return signature.return_type(types.StarArgTuple(given)), emit

        return intrinsic(call)

    return decorate


def _converted(
    context: Target, builder: Builder, packed: ir.Value, given: tuple, wanted: tuple
) -> Values:
    values = (builder.extract_value(packed, k) for k in range(len(given)))
    return [context.cast(builder, *each) for each in zip(values, given, wanted, strict=True)]


def kept_inline(function: Compiled, *arguments: types.Type, **options: object) -> Compiled:
    """The function for arguments of these types, to which a call converts its own."""
    return _compiled(function, tuple(map(types.unliteral, arguments)), forceinline=True, **options)
