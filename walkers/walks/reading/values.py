"""Fingerprints of the values that a walk's functions name.

A file may compute or read a constant as it is imported, so its text alone does not say what it is.
"""

import ast
import hashlib
from collections.abc import Iterator
from types import FunctionType

import numpy as np

from walkers.walks.reading.helpers import own_function
from walkers.walks.reading.loading import Namespace

# The bits of a double's 53 that count. NumPy's exp and cos differ in the last bit between
# processors, and a table that was computed with them must count as the same on every node.
_BITS = 32


def _contents(value: object, exact: bool, depth: int = 0) -> Iterator[bytes]:
    """The data within a value.

    A module, a class and the like have none, since the walk's text defines them.
    """
    if depth > 20:  # a function that calls itself through a closure
        return
    if function := own_function(value):
        value = (*(function.__defaults__ or ()), *_cells(function))
    elif isinstance(value, dict):
        value = tuple(value.items())
    if isinstance(value, tuple | list):
        inner = [part for item in value for part in _contents(item, exact, depth + 1)]
        yield from [b"(", *inner, b")"] if inner else []
    elif isinstance(value, int | str | bytes):
        yield repr(value).encode()
    elif isinstance(value, float | complex | np.generic | np.ndarray):
        array = np.ascontiguousarray(value)
        yield f"{array.dtype}{np.shape(value)}".encode()
        if array.dtype.kind in "fc" and not exact:
            array = array.view(array.real.dtype).astype(float)
            fraction, exponent = np.frexp(array)
            rounded = np.ldexp(np.rint(np.ldexp(fraction, _BITS)), exponent - _BITS)
            array = np.nan_to_num(np.where(abs(array) > 2**_BITS, array, rounded) + 0.0, nan=1e300)
        yield repr(array.tolist()).encode() if array.dtype.hasobject else array.tobytes()


def _cells(function: FunctionType) -> list[object]:
    return [cell.cell_contents for cell in function.__closure__ or ()]


def fingerprints(module: ast.Module, namespace: Namespace, exact: bool = False) -> dict[str, str]:
    """A fingerprint for each constant that a function names, and for each function's defaults."""
    functions = (x for x in ast.walk(module) if isinstance(x, ast.FunctionDef | ast.Lambda))
    named = {node.id for each in functions for node in ast.walk(each) if isinstance(node, ast.Name)}
    found = {}
    for name in sorted((named | {"walk"}) & namespace.keys()):
        if content := b"".join(_contents(namespace[name], exact)):
            found[name] = hashlib.sha256(content).hexdigest()[:16]
    return found


def differing(mine: dict[str, str], theirs: dict[str, str]) -> str | None:
    """The first value that differs, as a noun phrase."""
    name = next((name for name in mine if theirs.get(name, mine[name]) != mine[name]), None)
    return name and ("a default of walk" if name == "walk" else f"the value of {name}")
