"""The options that all compiled code shares, as decorators."""

import numba
from numba.extending import intrinsic, overload, register_jitable

from walkers.jit import numba_internals
from walkers.jit.hints import Builder, Compiled, Intrinsic, Signature, Target, Typing, Values

numba_internals.link_what_was_optimised()

# Python allocates every array, so no references are counted.
# No fastmath: it lets results depend on the instruction set.
OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": False}
OPTIONS |= numba_internals.counting_references(False)
ALLOCATING = numba_internals.counting_references(True)  # for code that makes arrays of its own
WITHOUT_WRAPPERS = numba_internals.without_wrappers()
_INNER = OPTIONS | numba_internals.options_of_inner_functions()
INLINE = {**_INNER, "forceinline": True}


def inlined(function: Compiled) -> Compiled:
    """Compile a function into its compiled callers."""
    return register_jitable(**INLINE)(function)


def called(function: Compiled) -> Compiled:
    """Compile a function for compiled callers, and leave inlining to LLVM."""
    return register_jitable(**_INNER, forceinline=False)(function)


def pasted(function: Compiled) -> Compiled:
    """Paste a function into its only caller, which spares LLVM a pass over all that it calls."""
    return numba.njit(inline="always", **_INNER)(function)


def typed(choose: Compiled) -> Compiled:
    """One name for compiled code to call. `choose` picks a function from the arguments' types."""

    def name(*args: object) -> None: ...

    overload(name, jit_options=INLINE, strict=False)(choose)
    return name


def by_type(functions: dict[type, Compiled]) -> Compiled:
    """One name for several functions, chosen by the class of the first argument."""
    return typed(lambda first, *args: functions[first.instance_class])


@intrinsic
def never_inline(_: Typing) -> Intrinsic:
    """Keep the calling function out of line, so that LLVM hoists none of a rare path's work."""

    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> None:
        builder.function.attributes.add("noinline")

    return numba.void(), emit
