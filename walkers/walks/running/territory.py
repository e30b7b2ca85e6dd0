"""The methods and attributes of `territory`, as compiled walks see them.

With an argument of the wrong type a method does not compile. The same call in plain Python then
says why: see `interpreted`.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numba.core import types
from numba.extending import overload_attribute, overload_method

from walkers.jit.hints import Compiled
from walkers.jit.options import ALLOCATING, INLINE
from walkers.walks.running import measuring, moving, quick_random, visiting
from walkers.walks.running.state import TerritoryType

Type: TypeAlias = Any  # of Numba


def _method(name: str, **options: object) -> Callable[[Compiled], Compiled]:
    return overload_method(TerritoryType, name, jit_options=INLINE | options, strict=False)


def _whole(*values: Type) -> bool:
    return all(isinstance(value, types.Integer) for value in values)


def _integers(x: Type, ndim: int) -> bool:
    return isinstance(x, types.Array) and x.ndim == ndim and _whole(x.dtype)


def _is_place(site: Type) -> bool:
    return _whole(site) or _integers(site, 1)


@_method("visit")
def _visit(territory: Type, x: Type) -> Compiled | None:
    if _integers(x, 2):
        return lambda territory, x: visiting.visit_rows(territory, x)
    return (lambda territory, x: visiting.visit_sites(territory, x)) if _integers(x, 1) else None


@_method("seen")
def _seen(territory: Type, site: Type) -> Compiled | None:
    return (lambda territory, site: visiting.seen(territory, site)) if _is_place(site) else None


@_method("get")
def _get(territory: Type, site: Type) -> Compiled | None:
    return (lambda territory, site: visiting.get(territory, site)) if _is_place(site) else None


@_method("set")
def _set(territory: Type, site: Type, value: Type) -> Compiled | None:
    fits = _is_place(site) and isinstance(value, types.Integer | types.Boolean)
    return (lambda territory, site, value: visiting.put(territory, site, value)) if fits else None


@_method("result")
@_method("record")
def _give(territory: Type, name: Type, value: Type) -> Compiled | None:
    fits = _whole(name) and isinstance(value, types.Integer | types.Float | types.Boolean)
    return (lambda territory, name, value: measuring.give(territory, name, value)) if fits else None


@_method("stop")
def _stop(territory: Type) -> Compiled:
    return lambda territory: measuring.stop(territory)


@_method("start", **ALLOCATING)
def _start(territory: Type, N: Type) -> Compiled | None:
    def start(territory: Type, N: int) -> np.ndarray:
        sites = np.empty(N, np.int64)
        moving.fill_start(territory, sites)
        return sites

    return start if _whole(N) else None


@_method("step")
def _step(territory: Type, site: Type, rng: Type) -> Compiled | None:
    def step(territory: Type, site: int, rng: Type) -> int:
        return moving.step(territory, site, quick_random.random(rng))

    return step if _whole(site) else None


@_method("degree")
def _degree(territory: Type, site: Type) -> Compiled | None:
    return (lambda territory, site: moving.degree(territory, site)) if _whole(site) else None


@_method("neighbour")
def _neighbour(territory: Type, site: Type, k: Type) -> Compiled | None:
    fits = _whole(site, k)
    return (lambda territory, site, k: moving.neighbour(territory, site, k)) if fits else None


@_method("chance")
def _chance(territory: Type, site: Type, k: Type) -> Compiled | None:
    fits = _whole(site, k)
    return (lambda territory, site, k: moving.chance(territory, site, k)) if fits else None


@_method("distance")
def _distance(territory: Type, site: Type) -> Compiled | None:
    return (lambda territory, site: moving.distance(territory, site)) if _whole(site) else None


@_method("position")
def _position(territory: Type, site: Type, axis: Type) -> Compiled | None:
    fits = _whole(site, axis)
    return (lambda territory, site, axis: moving.position(territory, site, axis)) if fits else None


@overload_attribute(TerritoryType, "t", jit_options=INLINE, strict=False)
def _t(territory: Type) -> Compiled:
    return lambda territory: measuring.time(territory)


@overload_attribute(TerritoryType, "last_t", jit_options=INLINE, strict=False)
def _last_t(territory: Type) -> Compiled:
    return lambda territory: measuring.last_time(territory)


@overload_attribute(TerritoryType, "S", jit_options=INLINE, strict=False)
def _S(territory: Type) -> Compiled:
    return lambda territory: measuring.sites_so_far(territory)


@overload_attribute(TerritoryType, "size", jit_options=INLINE, strict=False)
def _size(territory: Type) -> Compiled:
    return lambda territory: moving.size(territory)


@overload_attribute(TerritoryType, "period", jit_options=INLINE, strict=False)
def _period(territory: Type) -> Compiled:
    return lambda territory: moving.period(territory)
