"""Marking a walk's sites, and the numbers that it keeps at them.

Sites in the window, in up to three dimensions, have quick loops that are pasted into the walk. All
else is kept apart.
"""

import math

import numpy as np
from numba import types
from numpy import int64, uint64

from walkers.jit.bits import prefetch
from walkers.jit.hints import Compiled
from walkers.jit.options import inlined, typed
from walkers.media import rules, torus_and_box
from walkers.media.sites import Coordinates
from walkers.media.torus_and_box import Walls
from walkers.media.user_graph import CACHED_EDGES, Links
from walkers.rows import first_times, writing
from walkers.rows.quantities import R_OUTER, RADIUS_SCALE
from walkers.walks.running import measuring, moving, site_maps
from walkers.walks.running.precompiled import kept_apart
from walkers.walks.running.site_maps import SiteMaps
from walkers.walks.running.state import (
    BLOCK_END,
    HIT,
    PASSED,
    ROWS,
    NoRoom,
    S,
    T,
    WalkState,
)
from walkers.walks.running.territory_type import Territory, TerritoryType, opened


def _on_graph(state: WalkState, links: Links, sites: np.ndarray) -> None:
    """On a graph that is too large for the cache, ask for what the walkers' next steps will read.

    `visit` sees all walkers at once, so the waits for memory overlap.
    """
    if len(links.targets) < CACHED_EDGES or len(sites) < 2:
        return
    for i in range(len(sites)):  # a prefetch of a wild address does no harm
        prefetch(links.offsets, sites[uint64(i)] - state.bias)
        prefetch(state.maps.stamps, sites[uint64(i)] - state.bias)
    for i in range(len(sites)):
        node = min(uint64(sites[uint64(i)] - state.bias), uint64(state.size - 1))
        first, end = links.offsets[node], links.offsets[node + uint64(1)]
        prefetch(links.targets, first)
        prefetch(links.targets, end - 1)
        if len(links.thresholds):
            prefetch(links.thresholds, first)
            prefetch(links.aliases, first)


@typed
def fetch_ahead(state: types.Type, rule: types.NamedTuple, sites: types.Array) -> Compiled:
    return _on_graph if rule.instance_class is Links else lambda state, rule, sites: None


MAX_RADIUS = 2**63 // RADIUS_SCALE

WRONG_SHAPE = (
    "territory.visit takes a 1-D array of sites, or an array of integers with a row for each "
    "walker and d columns"
)
WRONG_SITE = "territory.seen, get and set take a site, or an array of d integers"
NO_ROWS = (
    "rows of coordinates serve the hypercubic lattice, the torus and the box only. Here, write "
    "x = territory.start(N), and move a walker by x[i] = territory.step(x[i], rng) or "
    "territory.neighbour(x[i], k)"
)
OUTSIDE = (
    "these coordinates lie outside the box, where each runs from -(L // 2) to (L - 1) // 2. Keep "
    "the walkers within it, or use the torus, where coordinates wrap"
)
TOO_FAR = (
    f"a walker is {MAX_RADIUS:,} or more from the origin, too far for the exact sums of R_outer. "
    "Leave that observable out"
)

_COORDINATES = types.UniTuple(types.int64, 5)

_site_of_row = inlined(torus_and_box.site_of_row)


def _has_walls(territory: TerritoryType) -> bool:
    return territory.state[WalkState._fields.index("rule")].instance_class is Walls


@inlined
def _coordinates_of_row(row: np.ndarray, d: int) -> Coordinates:
    zero = int64(0)
    return (  # type: ignore[return-value]
        int64(row[0]),
        int64(row[1]) if d > 1 else zero,
        int64(row[2]) if d > 2 else zero,
        int64(row[3]) if d > 3 else zero,
        int64(row[4]) if d > 4 else zero,
    )


@kept_apart(types.boolean)
def _refuse_rows(territory: Territory, is_one: bool) -> None:
    if opened(territory).row_length < 0:
        raise ValueError(NO_ROWS)
    if is_one:
        raise ValueError(WRONG_SITE)
    raise ValueError(WRONG_SHAPE)


# The general way to mark a site, which also measures and keeps what is asked for.


@inlined
def _keep(table: np.ndarray, row: int, x: Coordinates) -> None:
    if row < len(table):
        for axis in range(table.shape[1]):
            table[uint64(row), uint64(axis)] = x[axis]


@inlined
def _mark(state: WalkState, walker: int, x: Coordinates) -> bool:
    """Mark a walker's site, and count it if it is new."""
    _keep(state.last, walker, x)
    if site_maps.is_near(state.maps, x):
        is_new = site_maps.stamp_place(
            state.maps, site_maps.place_of(state.maps, x), site_maps.stamp_of_trial(state.maps)
        )
    else:
        is_new = site_maps.mark_far(state.maps, x)
        if site_maps.tiles_are_full(state.maps):
            raise NoRoom
    if is_new and len(state.journal):
        _keep(state.journal, state.counters[S], x)
    state.counters[S] += is_new
    return is_new


@kept_apart(types.int64, _COORDINATES)
def _mark_row(territory: Territory, walker: int, x: Coordinates) -> None:
    state = opened(territory)
    if _mark(state, walker, x) and state.is_watched:
        r2 = 0.0
        for axis in range(state.d):
            r2 += float(x[axis]) ** 2
        if r2 >= float(MAX_RADIUS) ** 2 and writing.is_asked(state.columns, R_OUTER):
            raise ValueError(TOO_FAR)
        state.farthest[0] = max(state.farthest[0], math.sqrt(r2))


@kept_apart(types.int64, types.int64)
def _mark_site(territory: Territory, walker: int, site: int) -> None:
    state = opened(territory)
    x = rules.locate(state.rule, moving.checked(territory, site))
    if not _mark(state, walker, x):
        return
    if state.columns.needs_distances:
        state.farthest[0] = max(state.farthest[0], moving.distance(territory, site))
    counters, targets = state.counters, state.targets
    if counters[HIT] < len(targets.sites):
        counters[HIT] += first_times.pass_site(targets, state.row, site - state.bias, counters[T])
        if counters[HIT] == len(targets.sites):
            counters[BLOCK_END] = 0


@kept_apart(types.int64)
def _watch(territory: Territory, walkers: int) -> None:
    """Note the radius after a visit, and the number of walkers."""
    state = opened(territory)
    counters, t = state.counters, state.counters[T]
    state.block_radii[measuring.slot_of(t)] = writing.scaled_radius(state.farthest[0])
    if t <= state.columns.times[-1]:
        counters[PASSED] = writing.pass_radii(
            state.columns, state.row, counters[PASSED], state.farthest[0], t
        )
    counters[ROWS] = walkers


# Marking all walkers. A quick loop stops at the first one that needs the general way.


@inlined
def _mark_near_rows(maps: SiteMaps, x: np.ndarray, d: int) -> tuple[int, int]:
    """Returns the row at which it stopped, and the number of new sites."""
    found, stamp = 0, site_maps.stamp_of_trial(maps)
    for i in range(len(x)):
        site = _coordinates_of_row(x[uint64(i)], d)
        if not site_maps.is_near(maps, site):
            return i, found
        found += site_maps.stamp_place(maps, site_maps.place_of(maps, site), stamp)
    return len(x), found


def _mark_rows(territory: Territory, x: np.ndarray) -> int:
    """Returns the number of new sites that are not yet counted."""
    state, d = opened(territory), x.shape[1]
    if d == state.quick_rows == 2:  # a constant gives each of these a loop of its own
        done, found = _mark_near_rows(state.maps, x, 2)
    elif d == state.quick_rows == 3:
        done, found = _mark_near_rows(state.maps, x, 3)
    elif d == state.quick_rows:
        done, found = _mark_near_rows(state.maps, x, d)
    else:
        if d != state.row_length:
            _refuse_rows(territory, False)
        done, found = 0, 0
    while done < len(x):
        _mark_row(territory, done, _coordinates_of_row(x[uint64(done)], d))
        done += 1
    return found


@inlined
def _site_in_walls(territory: Territory, row: np.ndarray) -> int:
    site = _site_of_row(opened(territory).rule, row)
    if site < 0:
        raise ValueError(OUTSIDE)
    return site


def _mark_rows_in_walls(territory: Territory, x: np.ndarray) -> int:
    state, found = opened(territory), 0
    if x.shape[1] != state.row_length:
        _refuse_rows(territory, False)
    stamp = site_maps.stamp_of_trial(state.maps)
    for i in range(len(x)):
        site = _site_in_walls(territory, x[uint64(i)])
        if state.is_watched:
            _mark_site(territory, i, state.bias + site)
        else:
            found += site_maps.stamp_place(state.maps, uint64(site), stamp)
    return found


@typed
def _mark_any_rows(territory: TerritoryType, x: types.Array) -> Compiled:
    return _mark_rows_in_walls if _has_walls(territory) else _mark_rows


@inlined
def visit_rows(territory: Territory, x: np.ndarray) -> bool:
    found = _mark_any_rows(territory, x)
    if opened(territory).is_watched:
        _watch(territory, len(x))
    return measuring.close_step(territory, found)


@inlined
def _mark_near_sites(state: WalkState, sites: np.ndarray, axes: int) -> tuple[int, int]:
    """Returns the walker at which it stopped, and the number of new sites."""
    maps, found, stamp = state.maps, 0, site_maps.stamp_of_trial(state.maps)
    for i in range(len(sites)):
        site = int64(sites[uint64(i)])
        if not (site_maps.is_near_site(maps, site) and moving.is_of_medium(state, site)):
            return i, found
        found += site_maps.stamp_place(maps, site_maps.place_of_site(maps, site, axes), stamp)
    return len(sites), found


@inlined
def visit_sites(territory: Territory, sites: np.ndarray) -> bool:
    state = opened(territory)
    fetch_ahead(state, state.rule, sites)
    if state.quick_axes == 2:
        done, found = _mark_near_sites(state, sites, 2)
    elif state.quick_axes:
        done, found = _mark_near_sites(state, sites, state.quick_axes)
    else:
        done, found = 0, 0
    while done < len(sites):
        _mark_site(territory, done, sites[uint64(done)])
        done += 1
    if state.is_watched:
        _watch(territory, len(sites))
    return measuring.close_step(territory, found)


# One site, given as itself or as a row.


def _place_of_row(territory: Territory, site: np.ndarray) -> int:
    maps, d = opened(territory).maps, opened(territory).row_length
    if len(site) == d == 2:
        return site_maps.place_in_window(maps, _coordinates_of_row(site, 2))
    if len(site) == d == 3:
        return site_maps.place_in_window(maps, _coordinates_of_row(site, 3))
    if len(site) != d:
        _refuse_rows(territory, True)
    return site_maps.place_in_window(maps, _coordinates_of_row(site, d))


def _place_of_row_in_walls(territory: Territory, site: np.ndarray) -> int:
    if len(site) != opened(territory).row_length:
        _refuse_rows(territory, True)
    return _site_in_walls(territory, site)


def _place_of_site(territory: Territory, site: int) -> int:
    state = opened(territory)
    if site_maps.is_near_site(state.maps, site) and moving.is_of_medium(state, site):
        return int64(site_maps.place_of_site(state.maps, site, state.maps.axes))  # type: ignore[return-value]
    return -1


@typed
def _place(territory: TerritoryType, site: types.Type) -> Compiled:
    """The place in the window, or -1."""
    if not isinstance(site, types.Array):
        return _place_of_site
    return _place_of_row_in_walls if _has_walls(territory) else _place_of_row


@typed
def _coordinates(territory: types.Type, site: types.Type) -> Compiled:
    if isinstance(site, types.Array):
        return lambda territory, site: _coordinates_of_row(site, len(site))
    return lambda territory, site: rules.locate(
        opened(territory).rule, moving.checked(territory, site)
    )


@kept_apart(_COORDINATES)
def _seen_far(territory: Territory, x: Coordinates) -> bool:
    return site_maps.seen_far(opened(territory).maps, x)


@inlined
def seen(territory: Territory, site: int | np.ndarray) -> bool:
    place = _place(territory, site)
    if place >= 0:
        return site_maps.seen_near(opened(territory).maps, uint64(place))
    return _seen_far(territory, _coordinates(territory, site))


@kept_apart(_COORDINATES)
def _get_far(territory: Territory, x: Coordinates) -> int:
    return site_maps.get_far(opened(territory).maps, x)


@inlined
def get(territory: Territory, site: int | np.ndarray) -> int:
    place = _place(territory, site)
    if place >= 0:
        return site_maps.get_near(opened(territory).maps, uint64(place))
    return _get_far(territory, _coordinates(territory, site))


@kept_apart(_COORDINATES, types.int64)
def _put_far(territory: Territory, x: Coordinates, value: int) -> None:
    maps = opened(territory).maps
    site_maps.set_far(maps, x, value)
    if site_maps.values_are_full(maps):
        raise NoRoom


@inlined
def put(territory: Territory, site: int | np.ndarray, value: int) -> None:
    place = _place(territory, site)
    if place >= 0:
        site_maps.set_near(opened(territory).maps, uint64(place), value)
    else:
        _put_far(territory, _coordinates(territory, site), value)
