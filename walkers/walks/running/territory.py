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
from walkers.user_code.recorded import NODE_BY_TEXT
from walkers.walks.rng import generator
from walkers.walks.running import measuring, moving, noise, tallying, visiting
from walkers.walks.running.precompiled import kept_inline
from walkers.walks.running.state import NOW, S, T
from walkers.walks.running.territory_type import TerritoryType, opened

Type: TypeAlias = Any  # of Numba

_SITE = types.int64


def _method(name: str, **options: object) -> Callable[[Compiled], Compiled]:
    return overload_method(TerritoryType, name, jit_options=INLINE | options, strict=False)


def _attribute(name: str) -> Callable[[Compiled], Compiled]:
    return overload_attribute(TerritoryType, name, jit_options=INLINE, strict=False)


def _whole(*values: Type) -> bool:
    return all(isinstance(value, types.Integer) for value in values)


def _integers(x: Type, ndim: int) -> bool:
    return isinstance(x, types.Array) and x.ndim == ndim and _whole(x.dtype)


def _is_real(value: Type) -> bool:
    return isinstance(value, types.Integer | types.Float | types.Boolean)


def _site_or_row(site: Type) -> Type | None:
    if _whole(site):
        return _SITE
    return site if _integers(site, 1) else None


def _is_given(argument: Type) -> bool:
    return isinstance(argument, types.Type) and not isinstance(argument, types.Omitted)


@_method("visit")
def _visit(territory: Type, x: Type, wait: Type = 1.0) -> Compiled | None:
    if _is_given(wait) and not (_is_real(wait) and territory.constants["has_clock"]):
        return None
    if not (_integers(x, 1) or _integers(x, 2)):
        return None
    function = visiting.visit_rows if x.ndim == 2 else visiting.visit_sites
    visit = kept_inline(function, territory, x, types.float64)
    return lambda territory, x, wait=1.0: visit(territory, x, wait)


@_method("seen")
def _seen(territory: Type, site: Type) -> Compiled | None:
    if not (kind := _site_or_row(site)):
        return None
    seen = kept_inline(visiting.seen, territory, kind)
    return lambda territory, site: seen(territory, site)


@_method("get")
def _get(territory: Type, site: Type) -> Compiled | None:
    if not (kind := _site_or_row(site)):
        return None
    get = kept_inline(visiting.get, territory, kind)
    return lambda territory, site: get(territory, site)


@_method("set")
def _set(territory: Type, site: Type, value: Type) -> Compiled | None:
    if not (kind := _site_or_row(site)) or not isinstance(value, types.Integer | types.Boolean):
        return None
    put = kept_inline(visiting.put, territory, kind, types.int64)
    return lambda territory, site, value: put(territory, site, value)


@_method("noise")
def _noise(territory: Type, site: Type, k: Type = 0) -> Compiled | None:
    if not (kind := _site_or_row(site)) or (_is_given(k) and not _whole(k)):
        return None
    of_site = kept_inline(noise.of_site, territory, kind, types.int64)
    return lambda territory, site, k=0: of_site(territory, site, k)


@_method("bond_noise")
def _bond_noise(territory: Type, a: Type, b: Type, k: Type = 0) -> Compiled | None:
    kinds = _site_or_row(a), _site_or_row(b)
    if not all(kinds) or (_is_given(k) and not _whole(k)):
        return None
    of_bond = kept_inline(noise.of_bond, territory, *kinds, types.int64)
    return lambda territory, a, b, k=0: of_bond(territory, a, b, k)


@_method("record")
def _record(territory: Type, name: Type, value: Type) -> Compiled | None:
    if not (_whole(name) and _is_real(value)):
        return None
    record = kept_inline(measuring.record, territory, types.int64, types.float64)
    return lambda territory, name, value: record(territory, name, value)


@_method("result")
def _result(territory: Type, name: Type, value: Type) -> Compiled | None:
    if not (_whole(name) and _is_real(value)):
        return None
    return lambda territory, name, value: measuring.result(territory, name, value)


@_method("tally")
def _tally(territory: Type, name: Type, x: Type, weight: Type) -> Compiled | None:
    if not (_whole(name) and _is_real(x) and _is_real(weight)):
        return None
    function, kind = tallying.tally_real, types.float64
    if _whole(x) and x != types.uint64:
        function, kind = tallying.tally_whole, types.int64
    tally = kept_inline(function, territory, types.int64, kind, types.float64)
    return lambda territory, name, x, weight: tally(territory, name, x, weight)


@_method("cut_off")
def _cut_off(territory: Type, name: Type, x: Type, weight: Type) -> Compiled | None:
    if not (_whole(name) and _is_real(x) and _is_real(weight)):
        return None
    return lambda territory, name, x, weight: tallying.cut_off(territory, name, x, weight)


@_method("stop")
def _stop(territory: Type) -> Compiled:
    return lambda territory: measuring.stop(opened(territory).counters)


@_method("start", **ALLOCATING)
def _start(territory: Type, N: Type) -> Compiled | None:
    if not _whole(N):
        return None
    start = kept_inline(_starting_sites, territory, types.int64, **ALLOCATING)
    return lambda territory, N: start(territory, N)


def _starting_sites(territory: Type, N: int) -> np.ndarray:
    sites = np.empty(N, np.int64)
    moving.fill_start(territory, sites)
    return sites


@_method("site")
def _site(territory: Type, k: Type) -> Compiled | None:
    if not _whole(k):
        return None
    site = kept_inline(moving.site_by_number, territory, types.int64)
    return lambda territory, k: site(territory, k)


@_method("node")
def _node(territory: Type, name: Type) -> Compiled | None:
    if not _whole(name):
        return None
    node = kept_inline(moving.node_by_number, territory, types.int64)
    return lambda territory, name: node(territory, name)


@_method(NODE_BY_TEXT)
def _node_by_text(territory: Type, k: Type) -> Compiled:
    node = kept_inline(moving.node_by_text, territory, types.int64)
    return lambda territory, k: node(territory, k)


@_method("step")
def _step(territory: Type, site: Type, rng: Type) -> Compiled | None:
    if not _whole(site):
        return None
    step = kept_inline(moving.step, territory, _SITE, types.float64)
    return lambda territory, site, rng: step(territory, site, generator.uniform(rng))


@_method("degree")
def _degree(territory: Type, site: Type) -> Compiled | None:
    if not _whole(site):
        return None
    degree = kept_inline(moving.degree, territory, _SITE)
    return lambda territory, site: degree(territory, site)


@_method("neighbour")
def _neighbour(territory: Type, site: Type, k: Type) -> Compiled | None:
    if not _whole(site, k):
        return None
    neighbour = kept_inline(moving.neighbour, territory, _SITE, types.int64)
    return lambda territory, site, k: neighbour(territory, site, k)


@_method("chance")
def _chance(territory: Type, site: Type, k: Type) -> Compiled | None:
    if not _whole(site, k):
        return None
    chance = kept_inline(moving.chance, territory, _SITE, types.int64)
    return lambda territory, site, k: chance(territory, site, k)


@_method("distance")
def _distance(territory: Type, site: Type) -> Compiled | None:
    if not _whole(site):
        return None
    return lambda territory, site: moving.distance(territory, site)


@_method("position")
def _position(territory: Type, site: Type, axis: Type) -> Compiled | None:
    if not _whole(site, axis):
        return None
    position = kept_inline(moving.position, territory, _SITE, types.int64)
    return lambda territory, site, axis: position(territory, site, axis)


@_attribute("t")
def _t(territory: Type) -> Compiled:
    if territory.constants["has_clock"]:
        return lambda territory: opened(territory).clock[NOW]
    return lambda territory: opened(territory).counters[T]


@_attribute("last_t")
def _last_t(territory: Type) -> Compiled:
    return lambda territory: opened(territory).columns.times[-1]


@_attribute("S")
def _S(territory: Type) -> Compiled:
    return lambda territory: opened(territory).counters[S]


@_attribute("size")
def _size(territory: Type) -> Compiled:
    return lambda territory: opened(territory).size


@_attribute("period")
def _period(territory: Type) -> Compiled:
    return lambda territory: opened(territory).period
