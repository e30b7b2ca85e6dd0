"""`rng.choice` for compiled code, which draws what NumPy's own would."""

import numpy as np
from numba.core import types
from numba.extending import overload, register_jitable

from walkers.jit.hints import Compiled

WITHOUT_REPLACEMENT = "for rng.choice with replace=False, write rng.permutation(a)[:size]"


def choice(rng: np.random.Generator, a: object, *args: object, **keywords: object) -> object:
    return rng.choice(a, *args, **keywords)  # type: ignore[call-overload]


@register_jitable
def _weighted(rng: np.random.Generator, n: int, size: int | None, p: np.ndarray) -> np.ndarray:
    weights = np.asarray(p).astype(np.float64)
    below = np.cumsum(weights)
    if len(weights) != n or weights.min() < 0 or not abs(below[-1] - 1) < 1e-7:
        raise ValueError("rng.choice needs a p for each value, from 0 on and with a sum of 1")
    return np.searchsorted(below / below[-1], rng.random(size), side="right")


def _places(rng: object, n: object, size: object, p: object) -> object: ...


@overload(_places, strict=False)
def _compiled_places(rng: types.Type, n: types.Type, size: types.Type, p: types.Type) -> Compiled:
    if isinstance(p, types.NoneType):
        return lambda rng, n, size, p: rng.integers(0, n, size)
    return lambda rng, n, size, p: _weighted(rng, n, size, p)


@overload(choice, strict=False)
def _compiled_choice(
    rng: types.Type, a: types.Type, size: object = None, replace: object = True, p: object = None
) -> Compiled:
    def below(rng, a, size=None, replace=True, p=None):  # type: ignore[no-untyped-def]
        if not replace:
            raise ValueError(WITHOUT_REPLACEMENT)
        return _places(rng, a, size, p)

    def among(rng, a, size=None, replace=True, p=None):  # type: ignore[no-untyped-def]
        if not replace:
            raise ValueError(WITHOUT_REPLACEMENT)
        return np.asarray(a)[_places(rng, len(a), size, p)]

    return below if isinstance(a, types.Integer) else among
