"""A function as one self-contained text, with the helpers, constants and modules that it names."""

import ast
import dis
import math
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType

import numpy as np

from walkers.user_code.definitions import definition
from walkers.user_code.essentials import VALUE_OPTIONS
from walkers.user_code.source import LIBRARIES, USE_RNG, Origin, WalkText

_MOST_VALUES = 10**5  # the most values of an array that is written into the text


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
    if isinstance(value, list) and len(value) <= _MOST_VALUES:
        items = [_literal(item) for item in value]
        return None if None in items else f"[{', '.join(map(str, items))}]"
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


def _is_installed(module: str) -> bool:
    """Whether a module is one of Python's, or of a library that was installed."""
    top = module.partition(".")[0]
    folders = Path(getattr(sys.modules.get(top), "__file__", None) or "").parts
    return top in sys.stdlib_module_names or bool({"site-packages", "dist-packages"} & {*folders})


def _import_from_library(name: str, value: object) -> str | None:
    """An import of a function or a class from the outermost installed module that has it."""
    own, home = getattr(value, "__name__", None), getattr(value, "__module__", None)
    for module in sorted(sys.modules, key=lambda module: (len(module), module)):
        is_candidate = not home or _is_in(home, module) or home == f"_{module}"
        has_it = is_candidate and getattr(sys.modules[module], "__dict__", {}).get(own) is value
        if has_it and _is_installed(module):
            return f"from {module} import {own} as {name}"
    return None


def _global_names(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _global_names(inner)


def _is_in(module: str, *packages: str) -> bool:
    return any(module == package or module.startswith(f"{package}.") for package in packages)


def _plain(value: object) -> object:
    """The function behind one that Numba has decorated."""
    return getattr(value, "py_func", value) if _is_in(type(value).__module__, "numba") else value


def _decorator(value: object) -> str:
    """A decorator line with those of a function's Numba options that can change a value."""
    if _plain(value) is value:
        return ""
    from walkers.jit import numba_internals

    signatures, options = numba_internals.given_to(value)
    words = []
    if signatures:
        texts = [f"{x.return_type!r}({', '.join(map(repr, x.args))})" for x in signatures]
        words.append(str(texts))
    types = [f"{name!r}: numba.types.{kind!r}" for name, kind in options.pop("locals").items()]
    words += [f"{name}={x!r}" for name, x in options.items() if name in VALUE_OPTIONS and x]
    if types:
        words.append(f"locals={{{', '.join(types)}}}")
    return f"@numba.njit({', '.join(words)})\n" if words else ""


class _Collection:
    def __init__(self, any_library: bool) -> None:
        self._any_library = any_library
        self.statements: set[str] = set()
        self.functions: list[tuple[str, str, int]] = []  # text, file and line
        self._values: dict[str, object] = {}

    def add(self, name: str, value: object, user: str) -> None:
        decorator = _decorator(value)
        if self._any_library and _plain(value) is not value:  # nothing else would compile it
            decorator = decorator or "@numba.njit\n"
        value = _plain(value)
        if name in self._values:
            if self._values[name] is not value:
                raise ValueError(f"{user} and its helpers use {name} for two things. Rename one.")
            return
        self._values[name] = value
        home = getattr(value, "__module__", None) or getattr(value, "__name__", "")
        owner = type(getattr(value, "__self__", value)).__module__
        is_random = any(_is_in(x, "random", "_random", "numpy.random") for x in (home, owner))
        # A family may seed a generator of its own from rng.
        if is_random and not (self._any_library and hasattr(value, "__name__")):
            raise ValueError(f"{user} uses {name}, and {USE_RNG}")
        is_library = _is_installed(home) if self._any_library else _is_in(home, *LIBRARIES)
        if isinstance(value, FunctionType) and not is_library:
            self._add_function(name, value, decorator)
        elif literal := _literal(value):
            self.statements.add(f"{name} = {self._with_imports(literal)}")
        elif statement := self._import(name, value):
            self.statements.add(statement)
        else:
            kind, libraries = "walk", ", ".join(LIBRARIES)
            if self._any_library:
                kind, libraries = "family", "what it imports. Make anything else inside it"
            raise ValueError(
                f"{user} uses {name}, a {type(value).__name__}. From outside, a {kind} may take "
                f"only functions, numbers, tuples, lists and arrays of up to {_MOST_VALUES:,} "
                f"numbers, and {libraries}."
            )

    def _import(self, name: str, value: object) -> str | None:
        found = _import(name, value)
        return _import_from_library(name, value) if self._any_library and not found else found

    def _with_imports(self, text: str) -> str:
        self.statements |= {f"import {name}" for name in ("numpy", "numba") if f"{name}." in text}
        return text

    def _default(self, name: str, value: object, user: str) -> str:
        """Text for a default: its value if that is a constant, and else a name for it."""
        literal = _literal(value.item() if isinstance(value, np.generic) else value)
        if literal is None:
            self.add(name, value, user)
        return self._with_imports(literal or name)

    def _text(self, name: str, function: FunctionType) -> tuple[str, int]:
        """A function under this name, with values for its defaults, and its line in its file.

        Decorators are left out: a function that has been wrapped is found through its wrapper.
        """
        node, lines = definition(function)
        kept = [x.lineno for x in node.decorator_list if "register_jitable" in ast.unparse(x)]
        rows, first = [line.encode() for line in lines], min([node.lineno, *kept])
        defaults = [*zip(node.args.defaults, function.__defaults__ or (), strict=False)]
        defaults += zip(
            filter(None, node.args.kw_defaults),
            (function.__kwdefaults__ or {}).values(),
            strict=False,
        )
        for k, (default, value) in reversed(list(enumerate(defaults))):
            top, bottom = default.lineno - 1, (default.end_lineno or 0) - 1
            text = self._default(f"_{name}_default_{k}", value, function.__name__).encode()
            start, end = rows[top][: default.col_offset], rows[bottom][default.end_col_offset :]
            rows[top : bottom + 1] = [start + text, *[b""] * (bottom - top)]
            rows[bottom] += end
        body = b"\n".join(rows[first - 1 : node.end_lineno]).decode() + "\n"
        body = re.sub(rf"(?m)^[ \t]{{0,{node.col_offset}}}", "", body)
        return re.sub(r"\bdef\s+\w+", f"def {name}", body, count=1), first

    def _add_function(self, name: str, function: FunctionType, decorator: str) -> None:
        text, first = self._text(name, function)
        text, first = self._with_imports(decorator) + text, first - decorator.count("\n")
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


def source_of(
    function: Callable[..., object], name: str = "walk", any_library: bool = False
) -> WalkText:
    """A text that defines the function under this name. A family may use `any_library`."""
    if not isinstance(_plain(function), FunctionType):
        raise ValueError(f"{name} must be a plain function, not a {type(function).__name__}.")
    found = _Collection(any_library)
    found.add(name, function, f"The {name}")
    imports_first = sorted(found.statements, key=lambda line: (" = " in line, line))
    text = "".join(f"{line}\n" for line in imports_first)
    origins: list[Origin] = [(1, f"what {function.__name__} names", 1)]
    for function_text, file, line in found.functions:
        text += "\n\n"
        origins.append((text.count("\n") + 1, file, line))
        text += function_text
    return WalkText(text, tuple(origins))
