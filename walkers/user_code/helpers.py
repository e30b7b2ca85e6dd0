"""Compiling a walk's functions, with the options that its author gave them.

Every function of a walk is compiled, decorated or not, and always with bounds checks. So while the
file runs, Numba's decorators only note the options that can change a value, such as a signature.
"""

import builtins as python_builtins
import contextlib
import sys
from dataclasses import dataclass
from functools import cached_property
from types import CellType, FunctionType, ModuleType
from typing import Any

import numpy as np

from walkers.jit.hints import Compiled
from walkers.user_code.essentials import VALUE_OPTIONS

FILE = "<walk>"  # as code objects and Numba's messages name it

_DECORATORS = ("jit", "njit", "register_jitable")
_LONGEST_TUPLE = 1000  # the longest tuple that Numba takes


@dataclass(eq=False)
class WithOptions:
    """A helper whose Numba options change its values, so even plain Python calls it compiled."""

    function: FunctionType
    signatures: list[object]
    options: dict[str, object]

    @cached_property
    def _compiled(self) -> Compiled:
        return Compiler(self.function.__globals__, python_builtins.__name__).for_python(self)

    def __call__(self, *args: object, **keywords: object) -> object:
        if any(hasattr(value, "visit") for value in args):  # the territory of a run in Python
            return self.function(*args, **keywords)
        return self._compiled(*args, **keywords)


def own_function(value: object) -> FunctionType | None:
    """The function of the walk's file that this value is or stands for."""
    function = value.function if isinstance(value, WithOptions) else value
    is_own = isinstance(function, FunctionType) and function.__code__.co_filename == FILE
    return function if is_own else None  # type: ignore[return-value]


def _noting(first: object = None, *_: object, **options: Any) -> object:
    """A stand-in for Numba's decorators, which only notes their options."""
    function = own_function(first)
    signatures = options.pop("signature_or_function", None if function else first) or []
    signatures = signatures if isinstance(signatures, list) else [signatures]
    options = {name: value for name, value in options.items() if name in VALUE_OPTIONS and value}

    def decorate(value: object) -> object:
        own = own_function(value)
        return WithOptions(own, signatures, options) if own and (signatures or options) else value

    return decorate(first) if function else decorate


def _stand_in(module: ModuleType) -> ModuleType:
    """One of Numba's modules, with `_noting` for its decorators."""
    copy = ModuleType(module.__name__)
    vars(copy).update(vars(module), _stands_for=module)
    vars(copy).update({name: _noting for name in _DECORATORS if hasattr(module, name)})
    if module.__name__ == "numba":
        vars(copy)["extending"] = _stand_in(sys.modules["numba.extending"])
    return copy


def builtins() -> dict[str, object]:
    """The built-in names under which a walk's file finds those stand-ins."""
    import numba.extending

    def importing(name: str, *rest: Any) -> ModuleType:
        module = __import__(name, *rest)
        has_decorators = module in (numba, numba.extending)
        return _stand_in(module) if has_decorators else module

    return {"__import__": importing}


def _constant(values: list) -> object:
    """Numba takes no global list, but it takes the same numbers as a tuple or an array."""
    if len(values) <= _LONGEST_TUPLE and {*map(type, values)} in ({int}, {float}, {bool}):
        return tuple(values)
    with contextlib.suppress(ValueError):  # ragged
        if (array := np.array(values)).dtype.kind in "biufc" and array.size:
            return array
    return values


class Compiler:
    """A copy of a walk's namespace, in which every function is a Numba function, not yet compiled.

    Its module's name goes into the names of the machine code, which must differ between walks.
    """

    def __init__(self, namespace: dict[str, Any], module: str) -> None:
        self._done: dict[int, Compiled] = {}
        self._signatures: dict[int, Compiled] = {}  # what compiles each function's own
        self.namespace = namespace | {"__name__": module}
        self.namespace.update({name: self._translated(value) for name, value in namespace.items()})
        self.namespace["__name__"] = module

    def for_python(self, helper: WithOptions) -> Compiled:
        """A helper as a Numba function that plain Python can call."""
        function = self._translated(helper)
        if id(helper) in self._signatures:
            self._signatures[id(helper)]()
        return function

    def _translated(self, value: Any) -> Any:
        if isinstance(value, list):
            return _constant(value)
        if not (function := own_function(value)):
            return value
        if id(value) not in self._done:
            old_cells = function.__closure__ or ()
            cells = tuple(CellType() for _ in old_cells)
            twin = FunctionType(function.__code__, self.namespace, closure=cells)
            if function.__defaults__:
                twin.__defaults__ = tuple(map(self._translated, function.__defaults__))
            twin.__kwdefaults__ = function.__kwdefaults__
            self._done[id(value)] = self._dispatcher(twin, value)
            # Only now, since a function may find itself in one of its cells.
            for new, old in zip(cells, old_cells, strict=True):
                new.cell_contents = self._translated(old.cell_contents)
        return self._done[id(value)]

    def _dispatcher(self, function: FunctionType, given: object) -> Compiled:
        import numba

        from walkers.jit import numba_internals

        # The walk is pasted into its loop over trials, where d is a constant.
        options = {"boundscheck": True, "nogil": True, "forceinline": function.__name__ == "walk"}
        if not isinstance(given, WithOptions):
            return numba.njit(**options)(function)
        dispatcher = numba.njit(**options, **given.options)(function)
        # No signature can name the type of `territory`, so the walk's own is passed over.
        if given.signatures and function.__name__ != "walk":
            compile_now = numba_internals.compile_on_first_use(dispatcher, given.signatures)
            self._signatures[id(given)] = compile_now
        return dispatcher
