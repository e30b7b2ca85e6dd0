"""A function as one self-contained text, with the helpers, constants and modules that it names."""

import ast
import dis
import inspect
import math
import sys
import textwrap
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType

import numpy as np

from walkers.walks.source import LIBRARIES, USE_RNG, Origin, Source

_MOST_VALUES = 10**5  # of an array


def _literal(value: object) -> str | None:
    """Text that gives this constant back exactly, or None if it is not one."""
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biuf":
        if value.size > _MOST_VALUES:
            return None
        values = _literal(tuple(value.ravel().tolist()))
        return f"numpy.array({values}, '{value.dtype.name}').reshape({value.shape})[()]"
    if isinstance(value, tuple) and not hasattr(value, "_fields"):
        items = [_literal(item) for item in value]
        return None if None in items else f"({''.join(f'{item}, ' for item in items)})"
    if isinstance(value, float) and not math.isfinite(value):
        return f"float('{value}')"
    return repr(value) if type(value) in (bool, int, float, complex, str, type(None)) else None


def _import(name: str, value: object) -> str | None:
    if isinstance(value, ModuleType):
        return f"import {value.__name__} as {name}"
    for library in ("math", "numpy", "numpy.linalg", "numba", "numba.typed"):
        for known, member in getattr(sys.modules.get(library), "__dict__", {}).items():
            if member is value and not known.startswith("_"):
                return f"from {library} import {known} as {name}"
    return None


def _global_names(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _global_names(inner)


def _definition(function: FunctionType) -> tuple[str, int]:
    """Its text, with values for its defaults, and its first line in its file."""
    try:
        lines, first = inspect.getsourcelines(function)
        text = textwrap.dedent("".join(lines))
        node = ast.parse(text).body[0]
    except (OSError, SyntaxError):
        node = None
    if not isinstance(node, ast.FunctionDef) or node.name != function.__name__:
        raise ValueError(
            f"The source of {function.__name__} cannot be read, and a store must record it. Define "
            "it with def, in a file or a notebook's cell."
        )
    rows = [line.encode() for line in text.split("\n")]
    defaults = zip(node.args.defaults, function.__defaults__ or (), strict=False)
    for default, value in reversed(list(defaults)):
        value = value.item() if isinstance(value, np.generic) else value
        if default.end_lineno == default.lineno and (literal := _literal(value)):
            row = rows[default.lineno - 1]
            start, end = row[: default.col_offset], row[default.end_col_offset :]
            rows[default.lineno - 1] = start + literal.encode() + end
    return b"\n".join(rows).decode(), first


class _Collection:
    def __init__(self) -> None:
        self.statements: set[str] = set()
        self.functions: list[tuple[str, str, int]] = []  # text, file and line
        self._values: dict[str, object] = {}

    def add(self, name: str, value: object, user: str) -> None:
        value = getattr(value, "py_func", value)
        if name in self._values:
            if self._values[name] is not value:
                raise ValueError(f"{user} and its helpers use {name} for two things. Rename one.")
            return
        self._values[name] = value
        home = getattr(value, "__module__", None) or getattr(value, "__name__", "")
        owner = type(getattr(value, "__self__", value)).__module__
        if any(text.startswith(("random", "_random", "numpy.random")) for text in (home, owner)):
            raise ValueError(f"{user} uses {name}, and {USE_RNG}")
        if isinstance(value, FunctionType) and home.partition(".")[0] not in LIBRARIES:
            self._add_function(name, value)
        elif literal := _literal(value):
            self.statements |= {f"{name} = {literal}", *["import numpy"] * ("numpy." in literal)}
        elif statement := _import(name, value):
            self.statements.add(statement)
        else:
            raise ValueError(
                f"{user} uses {name}, a {type(value).__name__}. From outside, a walk may take only "
                f"functions, numbers, tuples, arrays of up to {_MOST_VALUES:,} numbers, and "
                f"{', '.join(LIBRARIES)}."
            )

    def _add_function(self, name: str, function: FunctionType) -> None:
        text, first = _definition(function)
        if name != function.__name__:
            text = text.replace(f"def {function.__name__}(", f"def {name}(", 1)
        code = function.__code__
        cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
        named = {
            each: function.__globals__[each]
            for each in _global_names(code)
            if each in function.__globals__
        }
        for each, value in (named | {each: cell.cell_contents for each, cell in cells}).items():
            self.add(each, value, function.__name__)
        self.functions.append((text, code.co_filename, first))


def source_of(function: Callable[..., object]) -> Source:
    if not isinstance(getattr(function, "py_func", function), FunctionType):
        raise ValueError(f"walk must be a plain function, not a {type(function).__name__}.")
    found = _Collection()
    found.add("walk", function, "The walk")
    imports_first = sorted(found.statements, key=lambda line: (" = " in line, line))
    text = "".join(f"{line}\n" for line in imports_first)
    origins: list[Origin] = [(1, f"what {function.__name__} names", 1)]
    for definition, file, line in found.functions:
        text += "\n\n"
        origins.append((text.count("\n") + 1, file, line))
        text += definition
    return Source(text, tuple(origins))
