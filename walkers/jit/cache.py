"""The compiled functions that Python calls, and their cache on disk."""

import contextlib
import fcntl
import functools
import gc
import hashlib
import re
import time
from collections.abc import Callable, Hashable, Iterator
from pathlib import Path
from types import FunctionType
from typing import Any, BinaryIO

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core import caching
from numba.core.compiler import CompileResult

from walkers.jit.hints import Compiled, Signature, Target
from walkers.jit.options import OPTIONS

_PACKAGE = Path(__file__).parents[1]
_PATIENCE = 90  # seconds to wait for another process's compiling, which may be paused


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


def _take_turn(lock: BinaryIO, done: Callable[[], bool]) -> None:
    """Wait for the lock, but only until someone else has done the work."""
    began = time.monotonic()
    while not done() and (waited := time.monotonic() - began) < _PATIENCE:
        with contextlib.suppress(BlockingIOError):
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return
        time.sleep(0.02 + waited / 30)


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    """Pause the garbage collector, which would take a quarter of the time of compiling."""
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


class _Beside(caching.FunctionCache):
    """The cache beside the sources, read-only. Numba itself ignores it if it cannot write there."""

    class _impl_class(caching.CompileResultCacheImpl):
        class _Locator(caching.InTreeCacheLocator):
            def ensure_cache_path(self) -> None: ...

        _locator_classes = (_Locator,)


class _Forgiving(caching.NullCache):
    """Numba's cache, where any trouble costs one compilation and damaged files are replaced."""

    def __init__(self, function: Compiled) -> None:
        self._name = function.__qualname__
        self._writable = self._beside = caching.NullCache()
        with contextlib.suppress(RuntimeError):  # no folder is writable
            self._writable = caching.FunctionCache(function)
        with contextlib.suppress(RuntimeError):
            self._beside = self._beside if numba.config.CACHE_DIR else _Beside(function)

    @contextlib.contextmanager
    def turn(self) -> Iterator[None]:
        """Wait while another process compiles this, where the file system has locks."""
        with contextlib.ExitStack() as stack:
            if self._writable.cache_path:
                folder, code = Path(self._writable.cache_path), f"*.{self._name}-*.nbc"
                with contextlib.suppress(OSError):
                    lock = stack.enter_context((folder / f"{self._name}.lock").open("ab"))
                    _take_turn(lock, lambda: any(folder.glob(code)))
            yield

    def load_overload(self, signature: Signature, context: Target) -> CompileResult | None:
        for cache in (self._writable, self._beside):
            with contextlib.suppress(Exception):  # unpickling a damaged file may raise anything
                if found := cache.load_overload(signature, context):
                    return found
        return None

    def save_overload(self, signature: Signature, result: CompileResult) -> None:
        with contextlib.suppress(OSError):
            self._writable.flush()  # the index has this one entry
            self._writable.save_overload(signature, result)


def specialised(
    function: Compiled, args: tuple[object, ...], key: str = "", **options: object
) -> Compiled:
    """A function compiled for this kind of arguments, or loaded from the cache.

    `key` stands for whatever else its code depends on.

    Numba notices edits to a function's own file only. And it numbers a function's entries without
    a lock, so that two processes which compile different ones can be left with each other's code.
    Its files are named after the function, so a name that covers all of this avoids both.
    """
    cpu = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    target = _kind(args), cpu, numba.config.CPU_NAME, numba.config.CPU_FEATURES
    facts = repr((key, target, numba.__version__, np.__version__)).encode()
    sources = _sources(Path(function.__code__.co_filename))
    copy = FunctionType(function.__code__, function.__globals__)
    copy.__qualname__ += "_" + hashlib.sha256(facts + sources).hexdigest()[:16]
    with compiling():
        dispatcher = numba.njit(**OPTIONS | options)(copy)
        dispatcher._cache = cache = _Forgiving(copy)
        with cache.turn():
            dispatcher.compile(tuple(map(numba.typeof, args)))
    return dispatcher


class kernel:
    """Compile a function that Python calls. It releases the GIL, and is cached where possible."""

    def __init__(self, function: Compiled) -> None:
        self._function = function
        self._compiled: dict[Hashable, CompileResult] = {}

    def _entry_point(self, args: tuple[object, ...]) -> Compiled:
        """The machine code itself. Numba's dispatcher would work out the types at every call."""
        if (kind := _kind(args)) not in self._compiled:
            (self._compiled[kind],) = specialised(self._function, args).overloads.values()  # type: ignore[attr-defined]
        return self._compiled[kind].entry_point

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
