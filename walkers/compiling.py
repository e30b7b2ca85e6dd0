"""The options that all compiled code shares, and its cache."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.extending import intrinsic, register_jitable

# Python allocates every array, so reference counting is off: it would run at each inner call.
# No fastmath: it lets results depend on the instruction set.
OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
_INNER = {**OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
INLINE = {**_INNER, "forceinline": True}


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a function into its compiled callers."""
    return register_jitable(**INLINE)(function)


def called(function: Callable[..., Any]) -> Any:
    """Compile a function for compiled callers, and leave inlining to LLVM."""
    return register_jitable(**_INNER, forceinline=False)(function)


def pasted(function: Callable[..., Any]) -> Any:
    """Paste a function into its only caller, which spares LLVM a pass over all that it calls."""
    return numba.njit(inline="always", **_INNER)(function)


@intrinsic
def never_inline(_: Any) -> Any:
    """Keep the calling function out of line, so that LLVM hoists none of a rare path's work."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.function.attributes.add("noinline")

    return numba.void(), emit


@functools.cache
def _sources(folder: Path) -> bytes:
    return b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))


def _kind(value: Any) -> Any:
    """What Numba's type for a value depends on. Its own `typeof` costs more than a short call."""
    if isinstance(value, np.ndarray):
        return value.dtype.char, value.ndim, value.flags.c_contiguous
    return type(value).__name__, tuple(map(_kind, value)) if isinstance(value, tuple) else ()


def _cached(function: Any, kind: Any) -> Any:
    """A dispatcher whose cache files are for one kind of arguments, one CPU and these sources.

    Numba notices edits to a function's own file only. And it numbers a function's entries without
    a lock, so that two processes which compile different ones can be left with each other's code.
    Its files are named after the function, so a name that covers all of this avoids both.
    """
    cpu = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    target = kind, cpu, numba.config.CPU_NAME, numba.config.CPU_FEATURES, numba.__version__
    sources = _sources(Path(function.__code__.co_filename).parent)
    copy = FunctionType(function.__code__, function.__globals__)
    copy.__qualname__ += "_" + hashlib.sha256(repr(target).encode() + sources).hexdigest()[:16]
    return numba.njit(cache=True, **OPTIONS)(copy)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls. It releases the GIL, and is cached where possible."""
    uncached, compiled = numba.njit(**OPTIONS)(function), {}

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        kind = _kind(args)
        if kind not in compiled:
            try:
                compiled[kind] = _cached(function, kind)
                compiled[kind].compile(tuple(map(numba.typeof, args)))
            except Exception:  # no folder is writable, the disk is full, or the cache is damaged
                compiled[kind] = uncached
        return compiled[kind](*args)

    return call
