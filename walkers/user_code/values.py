"""Fingerprints of what a walk's names stand for.

As it is imported, a file may compute or read a constant, or choose one of several functions. So its
text alone does not say which walk it is.
"""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from types import FunctionType

import numpy as np

from walkers.user_code.helpers import WithOptions, own_function
from walkers.user_code.loading import Namespace

Definition = ast.FunctionDef | ast.Lambda

# The bits of a double's 53 that count. NumPy's exp and cos differ in the last bit between
# processors, and a table that was computed with them must count as the same on every node.
_BITS = 32
_DEEPEST = 20  # a function may call itself through a closure
_DATA = int | str | bytes | float | complex | np.generic | np.ndarray
_CHOICE = "()"  # after a name: the fingerprint is of the functions behind it, and not of their data


def _members(value: object) -> tuple | list | None:
    """What a container or one of the walk's functions holds, and None for anything else."""
    if function := own_function(value):
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        return (*(function.__defaults__ or ()), *cells)
    if isinstance(value, dict):
        return tuple(value.items())
    return value if isinstance(value, tuple | list) else None


def _rounded(array: np.ndarray) -> np.ndarray:
    array = array.view(array.real.dtype).astype(float)
    fraction, exponent = np.frexp(array)
    rounded = np.ldexp(np.rint(np.ldexp(fraction, _BITS)), exponent - _BITS)
    return np.nan_to_num(np.where(abs(array) > 2**_BITS, array, rounded) + 0.0, nan=1e300)


def _data(value: object, exact: bool, depth: int = 0) -> Iterator[bytes]:
    """The numbers and texts within a value."""
    if depth > _DEEPEST:
        return
    if (members := _members(value)) is not None:
        if inner := [part for item in members for part in _data(item, exact, depth + 1)]:
            yield from [b"(", *inner, b")"]
    elif isinstance(value, int | str | bytes):
        yield repr(value).encode()
    elif isinstance(value, _DATA):
        array = np.ascontiguousarray(value)
        yield f"{array.dtype}{np.shape(value)}".encode()
        if array.dtype.kind in "fc" and not exact:
            array = _rounded(array)
        yield repr(array.tolist()).encode() if array.dtype.hasobject else array.tobytes()


def _number(function: FunctionType, definitions: list[Definition]) -> int:
    """Which of the file's definitions made a function. Comments and layout do not change that."""
    code = function.__code__
    begins = next((column or 0 for _, _, column, end in code.co_positions() if end), 0)
    found = -1
    for number, node in enumerate(definitions):
        first_line = min(each.lineno for each in [node, *getattr(node, "decorator_list", ())])
        if getattr(node, "name", "<lambda>") != code.co_name or first_line != code.co_firstlineno:
            continue
        # One line may hold several lambdas. Take the last that begins before this code does.
        if found < 0 or node.col_offset < begins:
            found = number
    return found


def _choices(value: object, definitions: list[Definition], depth: int = 0) -> Iterator[str]:
    """A name for each function, class, module and None within a value."""
    if depth > _DEEPEST or isinstance(value, _DATA):
        return
    if function := own_function(value):
        yield f"function {_number(function, definitions)}"
        if isinstance(value, WithOptions):
            yield f"{value.signatures} {sorted(value.options.items())}"
    elif isinstance(value, np.dtype) or value is None:
        yield str(value)
    elif _members(value) is None:
        library = "math " if getattr(value, "__module__", "") == "math" else ""
        yield library + getattr(value, "__name__", type(value).__name__)
    for place, item in enumerate(_members(value) or ()):
        yield from (f"{place} {name}" for name in _choices(item, definitions, depth + 1))


def _digest(parts: Iterable[bytes]) -> str:
    content = b"".join(parts)
    return hashlib.sha256(content).hexdigest()[:16] if content else ""


def fingerprints(module: ast.Module, namespace: Namespace, exact: bool = False) -> dict[str, str]:
    """For each name that a function uses, fingerprints of its data and of its functions."""
    definitions = [node for node in ast.walk(module) if isinstance(node, Definition)]
    definitions.sort(key=lambda node: (node.lineno, node.col_offset))
    used = {x.id for each in definitions for x in ast.walk(each) if isinstance(x, ast.Name)}
    found = {}
    for name in sorted((used | {"walk"}) & namespace.keys()):
        found[name] = _digest(_data(namespace[name], exact))
        choices = _choices(namespace[name], definitions)
        found[name + _CHOICE] = _digest(f"{each};".encode() for each in choices)
    return found


def differing(mine: dict[str, str], theirs: dict[str, str]) -> str | None:
    """The first name that both know, and that stands for something else, as a noun phrase."""
    for key in sorted(mine.keys() & theirs.keys()):
        if mine[key] == theirs[key]:
            continue
        if key.endswith(_CHOICE):
            return f"what {key.removesuffix(_CHOICE)} stands for"
        return "a default of walk" if key == "walk" else f"the value of {key}"
    return None
