"""The options that all compiled code shares, and its cache."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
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
def _digest(folder: Path) -> str:
    sources = b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:12]


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls. It releases the GIL, and is cached where possible."""
    # Numba notices edits to the function's own file only. Its cache files are named after the
    # function, so a name that covers the whole package keeps stale callees out.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent)
    uncached = numba.njit(**OPTIONS)(function)
    try:
        compiled = numba.njit(cache=True, **OPTIONS)(function)
    except RuntimeError:  # no writable folder
        return uncached

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        nonlocal compiled
        try:
            return compiled(*args)
        except Exception:
            # Kernels raise nothing themselves: the disk is full, or the cache is damaged.
            compiled = uncached
            return compiled(*args)

    return call
