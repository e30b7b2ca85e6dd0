"""The compiled functions that Python calls, and their cache on disk."""

import functools
import hashlib
from collections.abc import Hashable
from pathlib import Path
from types import FunctionType

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core.dispatcher import Dispatcher

from walkers.jit.hints import Compiled
from walkers.jit.options import OPTIONS

_PACKAGE = Path(__file__).parents[1]


@functools.cache
def _sources(folder: Path) -> bytes:
    """All that a kernel in this folder may be compiled from: its neighbours, and this package."""
    paths = {*folder.glob("*.py"), *_PACKAGE.rglob("*.py")}
    return b"".join(path.read_bytes() for path in sorted(paths))


def _kind(value: object) -> Hashable:
    """What Numba's type for a value depends on. Its own `typeof` costs more than a short call."""
    if isinstance(value, np.ndarray):
        return value.dtype.char, value.ndim, value.flags.c_contiguous
    return type(value).__name__, tuple(map(_kind, value)) if isinstance(value, tuple) else ()


def _cached(function: Compiled, kind: Hashable) -> Dispatcher:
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


def kernel(function: Compiled) -> Compiled:
    """Compile a function that Python calls. It releases the GIL, and is cached where possible."""
    uncached, compiled = numba.njit(**OPTIONS)(function), {}

    @functools.wraps(function)
    def call(*args: object) -> object:
        kind = _kind(args)
        if kind not in compiled:
            try:
                compiled[kind] = _cached(function, kind)
                compiled[kind].compile(tuple(map(numba.typeof, args)))
            except Exception:  # no folder is writable, the disk is full, or the cache is damaged
                compiled[kind] = uncached
        return compiled[kind](*args)

    return call
