"""`rng.choice` for compiled code, which draws what NumPy's own would."""

from typing import Any

import numpy as np
from numba.core import types
from numba.extending import overload

from walkers.jit.hints import Compiled
from walkers.jit.options import ALLOCATING, INLINE, inlined
from walkers.walks.language.integers import Undefined
from walkers.walks.rng.generator import Rng, Type, is_none, method

WRONG_CHANCES = "rng.choice needs a p for each value, from 0 on and with a sum of 1"
WITHOUT_REPLACEMENT = "for rng.choice with replace=False, write rng.permutation(a)[:size]"

_SUM_TOLERANCE = 2.0**-26  # NumPy's


def _is_flat(values: Type) -> bool:
    """Whether the items are single numbers of one type, so that no array need be made of them."""
    is_number = isinstance(getattr(values, "dtype", None), types.Number | types.Boolean)
    return is_number and getattr(values, "ndim", 1) == 1


@inlined
def _total(p: Any, n: int) -> float:
    total, is_sound = 0.0, len(p) == n
    for k in range(len(p)):
        total, is_sound = total + p[k], is_sound & (p[k] >= 0)
    if not (is_sound and abs(total - 1) <= _SUM_TOLERANCE):
        raise Undefined(WRONG_CHANCES)
    return total


def _weighted(rng: Rng, n: int, size: None, p: Any) -> int:
    total, below, place, u = _total(p, n), 0.0, 0, rng.random()
    for k in range(len(p) - 1):  # without a branch, which the processor could not foretell
        below += p[k]
        place += below / total <= u
    return place


def _many_weighted(rng: Rng, n: int, size: Any, p: Any) -> np.ndarray:
    chances = np.asarray(p).astype(np.float64)
    below = np.cumsum(chances) / _total(chances, n)
    return np.searchsorted(below, rng.random(size), side="right")


def _places(rng: Rng, n: int, size: Any, p: Any) -> Any: ...


@overload(_places, jit_options=INLINE | ALLOCATING, strict=False)
def _compiled_places(rng: Type, n: Type, size: Type, p: Type) -> Compiled:
    if is_none(p):
        return lambda rng, n, size, p: rng.integers(0, n, size)
    return _weighted if is_none(size) and _is_flat(p) else _many_weighted


@method("choice")
def _choice(
    rng: Type, a: Type, size: Type = None, replace: Type = None, p: Type = None
) -> Compiled:
    def below(rng, a, size=None, replace=True, p=None):  # type: ignore[no-untyped-def]
        if not replace:
            raise Undefined(WITHOUT_REPLACEMENT)
        return _places(rng, a, size, p)

    def number(rng, a, size=None, replace=True, p=None):  # type: ignore[no-untyped-def]
        return a[rng.choice(len(a), size, replace, p)]

    def row(rng, a, size=None, replace=True, p=None):  # type: ignore[no-untyped-def]
        return np.asarray(a)[rng.choice(len(a), size, replace, p)].copy()  # NumPy gives no view

    def among(rng, a, size=None, replace=True, p=None):  # type: ignore[no-untyped-def]
        return np.asarray(a)[rng.choice(len(a), size, replace, p)]

    def many(rng, a, size=None, replace=True, p=None):  # type: ignore[no-untyped-def]
        values, places = np.asarray(a), rng.choice(len(a), size, replace, p)
        # Numba 0.62 takes only a flat array as an index.
        return values[places.ravel()].reshape(places.shape + values.shape[1:])

    if isinstance(a, types.Integer):
        return below
    if not is_none(size):
        return many
    if _is_flat(a):
        return number
    return among if isinstance(a, types.Tuple) and isinstance(a[0], types.Number) else row
