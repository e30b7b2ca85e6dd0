"""The compiled functions that Python calls, and their cache on disk."""

import contextlib
import functools
import gc
import hashlib
import re
import sys
import tempfile
from collections.abc import Hashable, Iterator
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np

from walkers.jit.cache_files import CacheFiles
from walkers.jit.hints import Compiled
from walkers.jit.options import OPTIONS

_PACKAGE = Path(__file__).parents[1]
# Numba's settings that change machine code. Code of one setting must not serve under another.
_SETTINGS = (
    *("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE"),
    *(
        "USING_SVML",
        "BOUNDSCHECK",
        "FULL_TRACEBACKS",
        "DEBUGINFO_DEFAULT",
        "DEBUG_JIT",
        "DEBUG_NRT",
    ),
    *("EXTEND_VARIABLE_LIFETIMES", "LLVM_REFPRUNE_PASS", "LLVM_REFPRUNE_FLAGS", "JIT_COVERAGE"),
)
_DISPATCHERS: list[object] = []  # machine code may refer to objects that its dispatcher keeps alive


@functools.cache
def _imports(path: Path) -> list[Path]:
    """The files of this package that a file imports."""
    found = re.findall(r"from walkers([\w.]*) import (\([^)]*\)|.*)", path.read_text("utf-8"))
    places = [(_PACKAGE.joinpath(*module.split(".")), names) for module, names in found]
    paths = [place.with_suffix(".py") for place, _ in places]
    paths += [place / f"{name}.py" for place, names in places for name in re.findall(r"\w+", names)]
    return [each for each in paths if each.is_file()]


@functools.cache
def _sources(file: Path) -> bytes:
    """All that a kernel in this file may be compiled from: what it imports, directly or not.

    For a file outside this package, its neighbours count too.
    """
    paths = [file] if file.is_relative_to(_PACKAGE) else sorted(file.parent.glob("*.py"))
    for path in paths:  # which grows
        paths += [each for each in dict.fromkeys(_imports(path)) if each not in paths]
    return b"".join(path.read_bytes() for path in sorted(paths))


def _kind(value: object) -> Hashable:
    """A summary of a value's Numba type. Numba's own `typeof` takes longer than a short call."""
    if isinstance(value, np.ndarray):
        return value.dtype.char, value.ndim, value.flags.c_contiguous
    return type(value).__name__, tuple(map(_kind, value)) if isinstance(value, tuple) else ()


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    """Pause the garbage collector, which would take a quarter of the time of compiling."""
    numba.config.reload_config()
    if numba.config.BOUNDSCHECK == 0:  # which would overrule the checks that a walk asks for
        numba.config.BOUNDSCHECK = None
    if numba.config.DISABLE_JIT:
        raise ValueError(
            "NUMBA_DISABLE_JIT is set, and lattice-territory's kernels run only when compiled. "
            "Unset it."
        )
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@contextlib.contextmanager
def _cached(function: Compiled, options: dict[str, object]) -> Iterator[Any]:
    """Numba's function with a cache. Where no folder is writable, that is a temporary one."""
    with contextlib.ExitStack() as stack:
        try:
            dispatcher = numba.njit(cache=True, **options)(function)
        except RuntimeError:
            stack.callback(setattr, numba.config, "CACHE_DIR", numba.config.CACHE_DIR)
            numba.config.CACHE_DIR = stack.enter_context(tempfile.TemporaryDirectory())
            dispatcher = numba.njit(cache=True, **options)(function)
        yield dispatcher


def _through_cache(function: Compiled, types: tuple, options: dict[str, object]) -> Any:
    """Load or compile a function. An OSError means that the cache cannot be used."""
    # A read-only install may bring its own cache, which Numba would pass over.
    beside = Path(numba.config.CACHE_DIR or Path(function.__code__.co_filename).parent)
    with _cached(function, options) as dispatcher:
        files = CacheFiles(Path(dispatcher.stats.cache_path), function.__qualname__)
        with files.turn():
            if not files.are_sound:
                files.replace_by(CacheFiles(beside / "__pycache__", files.name))
            with contextlib.suppress(OSError):  # on a full disk it is compiled, but not saved
                dispatcher.compile(types)
            if dispatcher.stats.cache_misses:
                files.seal()
    return dispatcher


def cached(function: Compiled, types: tuple, key: str = "", **options: object) -> Compiled:
    """A function compiled for arguments of these types alone, or loaded from the cache.

    `key` stands for whatever else its code depends on.

    Numba notices edits to a function's own file only. And it numbers a function's entries without
    a lock, so that two processes which compile different ones can be left with each other's code.
    Its files are named after the function, so a name that covers all of this avoids both.
    """
    options = OPTIONS | options
    with compiling():
        cpu = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
        settings = [getattr(numba.config, name, None) for name in _SETTINGS]
        versions = sys.version_info[:2], numba.__version__, np.__version__
        facts = repr((key, types, options, cpu, settings, versions)).encode()
        sources = _sources(Path(function.__code__.co_filename))
        copy = FunctionType(function.__code__, function.__globals__)
        copy.__qualname__ += "_" + hashlib.sha256(facts + sources).hexdigest()[:16]
        try:
            dispatcher = _through_cache(copy, types, options)
        except OSError:
            dispatcher = numba.njit(**options)(copy)
        dispatcher.compile(types)
    _DISPATCHERS.append(dispatcher)
    return dispatcher


def specialised(
    function: Compiled, args: tuple[object, ...], key: str = "", **options: object
) -> Compiled:
    """The machine code for arguments like these, which checks no types.

    Numba's dispatcher would work them out at every call, in 50 µs or more.
    """
    types = tuple(map(numba.typeof, args))
    return cached(function, types, key, **options).compile(types)  # type: ignore[attr-defined]


class kernel:
    """Compile a function that Python calls. It releases the GIL, and is cached where possible."""

    def __init__(self, function: Compiled) -> None:
        self._function = function
        self._compiled: dict[Hashable, Compiled] = {}

    def _entry_point(self, args: tuple[object, ...]) -> Compiled:
        if (kind := _kind(args)) not in self._compiled:
            self._compiled[kind] = specialised(self._function, args)
        return self._compiled[kind]

    def __call__(self, *args: object) -> Any:
        return self._entry_point(args)(*args)

    def bind(self, *fixed: object) -> Compiled:
        """Like `functools.partial`, for calls whose other arguments always have the same types.

        It looks at the types only once, which saves 50 µs a call.
        """
        found: list[Compiled] = []

        def call(*rest: object) -> object:
            if not found:
                found.append(self._entry_point((*fixed, *rest)))
            return found[0](*fixed, *rest)

        return call
