"""Marking a walk's sites, and the numbers that it keeps at them."""

import math

import numba
import numpy as np
from numpy import int64, uint64

from walkers.jit.hints import Compiled
from walkers.jit.options import called, inlined, never_inline, typed
from walkers.media.sites import Coordinates
from walkers.rows import writing
from walkers.rows.layout import R_OUTER
from walkers.rows.quantities import RADIUS_SCALE
from walkers.walks.running import measuring, moving, site_maps
from walkers.walks.running.site_maps import SiteMaps
from walkers.walks.running.state import (
    ENDED,
    LAST_END,
    RAN_OFF,
    ROWS,
    WENT_FAR,
    NoRoom,
    S,
    Territory,
    opened,
)

MAX_RADIUS = 2**63 // RADIUS_SCALE

WRONG_SHAPE = (
    "territory.visit takes a 1-D array of sites, or an array of integers with a row for each "
    "walker and d columns"
)
WRONG_SITE = "territory.seen, get and set take a site, or an array of d integers"
NO_ROWS = (
    "rows of coordinates serve the hypercubic lattice only. On this medium, write "
    "x = territory.start(N), and move a walker by x[i] = territory.step(x[i], rng) or "
    "territory.neighbour(x[i], k)"
)
AFTER_THE_END = (
    "territory.visit was called again after it had returned False. Write "
    "`while territory.visit(x):`"
)
TOO_FAR = (
    f"a walker is {MAX_RADIUS:,} or more from the origin, too far for the exact sums of R_outer. "
    "Leave that observable out"
)


@inlined
def _row(x: np.ndarray, i: int, d: int) -> Coordinates:
    at, zero = uint64(i), int64(0)
    return (  # type: ignore[return-value]
        int64(x[at, 0]),
        int64(x[at, 1]) if d > 1 else zero,
        int64(x[at, 2]) if d > 2 else zero,
        int64(x[at, 3]) if d > 3 else zero,
        int64(x[at, 4]) if d > 4 else zero,
    )


@inlined
def _keep(table: np.ndarray, row: int, x: Coordinates) -> None:
    if row < len(table):
        for axis in range(table.shape[1]):
            table[uint64(row), uint64(axis)] = x[axis]


@called
def _mark_far(territory: Territory, x: Coordinates) -> bool:
    never_inline()
    state = opened(territory)
    is_new = site_maps.mark_far(state.maps, x)
    if site_maps.tiles_are_full(state.maps):
        raise NoRoom
    state.counters[WENT_FAR] |= not site_maps.within(x, 2**53)
    return is_new


@inlined
def _mark(territory: Territory, x: Coordinates) -> bool:
    maps = opened(territory).maps
    if site_maps.is_near(maps, x):
        return site_maps.mark_near(maps, x, site_maps.stamp_of_trial(maps))
    return _mark_far(territory, x)


@inlined
def _watch_array(territory: Territory, x: np.ndarray) -> None:
    """Note an empty array that begins where the one before ended, as a slice past the end does."""
    counters, begin = opened(territory).counters, int64(x.ctypes.data)
    counters[RAN_OFF] |= len(x) == 0 and counters[ROWS] > 0 and begin == counters[LAST_END]
    counters[ROWS], counters[LAST_END] = len(x), begin + len(x) * x.strides[0]


@inlined
def _count(territory: Territory, x: Coordinates, distance: float) -> None:
    """Count a new site, and keep its distance and position if those are asked for."""
    state = opened(territory)
    _keep(state.journal, state.counters[S], x)
    state.counters[S] += 1
    state.farthest[0] = max(state.farthest[0], distance)
    if distance >= MAX_RADIUS and writing.is_asked(state.columns, R_OUTER):
        raise ValueError(TOO_FAR)


@called
def _mark_rows(territory: Territory, x: np.ndarray, first: int) -> None:
    never_inline()
    state = opened(territory)
    _watch_array(territory, x)
    for i in range(first, len(x)):
        a, b, c, d, e = site = _row(x, i, state.d)
        _keep(state.last, i, site)
        if _mark(territory, site):
            r2 = float(a) ** 2 + float(b) ** 2 + float(c) ** 2 + float(d) ** 2 + float(e) ** 2
            _count(territory, site, math.sqrt(r2))


@inlined
def _mark_near_rows(maps: SiteMaps, x: np.ndarray, d: int) -> tuple[int, int]:
    """Mark rows up to the first one outside the window. Returns that row, and the new sites."""
    found, stamp = 0, site_maps.stamp_of_trial(maps)
    for i in range(len(x)):
        site = _row(x, i, d)
        if not site_maps.is_near(maps, site):
            return i, found
        found += site_maps.mark_near(maps, site, stamp)
    return len(x), found


@called
def _refuse_rows(territory: Territory, is_one: bool) -> None:
    never_inline()
    if opened(territory).row_length < 0:
        raise ValueError(NO_ROWS)
    if is_one:
        raise ValueError(WRONG_SITE)
    raise ValueError(WRONG_SHAPE)


@inlined
def visit_rows(territory: Territory, x: np.ndarray) -> bool:
    state = opened(territory)
    if x.shape[1] != state.row_length:
        _refuse_rows(territory, False)
    if state.counters[ENDED]:
        raise ValueError(AFTER_THE_END)
    if state.watched:
        done, found = -1, 0
    elif state.d == 2:  # the usual dimensions get loops of their own, without the other axes
        done, found = _mark_near_rows(state.maps, x, 2)
    elif state.d == 3:
        done, found = _mark_near_rows(state.maps, x, 3)
    else:
        done, found = _mark_near_rows(state.maps, x, state.d)
    state.counters[S] += found
    if done < len(x):
        _mark_rows(territory, x, max(done, 0))
    return measuring.close_step(territory)


@called
def _mark_watched_sites(territory: Territory, sites: np.ndarray) -> None:
    never_inline()
    state = opened(territory)
    _watch_array(territory, sites)
    for i in range(len(sites)):
        x = moving.checked(territory, sites[uint64(i)])[1]
        _keep(state.last, i, x)
        if _mark(territory, x):
            needed = writing.needs_distances(state.columns)
            _count(
                territory, x, moving.distance(territory, int64(sites[uint64(i)])) if needed else 0.0
            )  # type: ignore[arg-type]


@inlined
def visit_sites(territory: Territory, sites: np.ndarray) -> bool:
    state, found = opened(territory), 0
    if state.counters[ENDED]:
        raise ValueError(AFTER_THE_END)
    if state.watched:
        _mark_watched_sites(territory, sites)
    else:
        for i in range(len(sites)):
            found += _mark(territory, moving.checked(territory, sites[uint64(i)])[1])
        state.counters[S] += found
    return measuring.close_step(territory)


def _of_row(territory: Territory, site: np.ndarray) -> Coordinates:
    d, zero = opened(territory).row_length, int64(0)
    if len(site) != d:
        _refuse_rows(territory, True)
    return (  # type: ignore[return-value]
        int64(site[0]),
        int64(site[1]) if d > 1 else zero,
        int64(site[2]) if d > 2 else zero,
        int64(site[3]) if d > 3 else zero,
        int64(site[4]) if d > 4 else zero,
    )


def _of_site(territory: Territory, site: int) -> Coordinates:
    return moving.checked(territory, site)[1]


@typed
def _coordinates(territory: numba.types.Type, site: numba.types.Type) -> Compiled:
    return _of_row if isinstance(site, numba.types.Array) else _of_site


def _place_of_row(territory: Territory, site: np.ndarray) -> int:
    """A row's place in the window, by a fast path for the usual dimensions."""
    maps, d, zero = opened(territory).maps, opened(territory).row_length, int64(0)
    if len(site) == d == 2:
        return site_maps.place_in_window(maps, (int64(site[0]), int64(site[1]), zero, zero, zero))  # type: ignore[arg-type]
    if len(site) == d == 3:
        x = int64(site[0]), int64(site[1]), int64(site[2]), zero, zero
        return site_maps.place_in_window(maps, x)  # type: ignore[arg-type]
    return _place_of_any(territory, site)


@called
def _place_of_any(territory: Territory, site: int | np.ndarray) -> int:
    never_inline()
    return site_maps.place_in_window(opened(territory).maps, _coordinates(territory, site))


def _place_of_site(territory: Territory, site: int) -> int:
    return site_maps.place_in_window(opened(territory).maps, _coordinates(territory, site))


@typed
def _place(territory: numba.types.Type, site: numba.types.Type) -> Compiled:
    return _place_of_row if isinstance(site, numba.types.Array) else _place_of_site


@called
def _seen_far(territory: Territory, site: int | np.ndarray) -> bool:
    never_inline()
    return site_maps.seen_far(opened(territory).maps, _coordinates(territory, site))


@inlined
def seen(territory: Territory, site: int | np.ndarray) -> bool:
    place = _place(territory, site)
    if place >= 0:
        return site_maps.seen_near(opened(territory).maps, uint64(place))
    return _seen_far(territory, site)


@called
def _get_far(territory: Territory, site: int | np.ndarray) -> int:
    never_inline()
    return site_maps.get_far(opened(territory).maps, _coordinates(territory, site))


@inlined
def get(territory: Territory, site: int | np.ndarray) -> int:
    place = _place(territory, site)
    if place >= 0:
        return site_maps.get_near(opened(territory).maps, uint64(place))
    return _get_far(territory, site)


@called
def _put_far(territory: Territory, site: int | np.ndarray, value: int) -> None:
    never_inline()
    maps = opened(territory).maps
    site_maps.set_far(maps, _coordinates(territory, site), value)
    if site_maps.values_are_full(maps):
        raise NoRoom


@inlined
def put(territory: Territory, site: int | np.ndarray, value: int) -> None:
    place = _place(territory, site)
    if place >= 0:
        site_maps.set_near(opened(territory).maps, uint64(place), int64(value))  # type: ignore[arg-type]
    else:
        _put_far(territory, site, int64(value))  # type: ignore[arg-type]
