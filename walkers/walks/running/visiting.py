"""`visit`, `seen`, `get` and `set`, for a site that is given as itself or as a row."""

import math

import numpy as np
from numba import types
from numpy import int64, uint64

from walkers.jit.bits import prefetch
from walkers.jit.hints import Compiled
from walkers.jit.options import inlined, typed
from walkers.media import torus_and_box
from walkers.media.sites import Coordinates
from walkers.media.torus_and_box import Walls
from walkers.media.user_graph import CACHED_EDGES, Links
from walkers.rows import first_times, writing
from walkers.rows.quantities import R_OUTER, RADIUS_SCALE
from walkers.walks.running import measuring, moving, site_maps
from walkers.walks.running.precompiled import kept_apart
from walkers.walks.running.site_maps import Place
from walkers.walks.running.state import (
    BLOCK_END,
    HIT,
    NOW,
    PASSED,
    ROWS,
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
        prefetch(state.maps.visited, sites[uint64(i)] - state.bias)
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
WRONG_SITE = "territory.seen, get, set and noise take a site, or an array of d integers"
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


# From what a walk gives to a `Place`.


def _place_of_row(territory: Territory, row: np.ndarray) -> Coordinates:
    return _coordinates_of_row(row, opened(territory).row_length)


def _place_in_walls(territory: Territory, row: np.ndarray) -> int:
    site = _site_of_row(opened(territory).rule, row)
    if site < 0:
        raise ValueError(OUTSIDE)
    return opened(territory).bias + site


def _place_of_site(territory: Territory, site: int) -> int:
    return opened(territory).bias + moving.checked(territory, int64(site))


@typed
def _place(territory: TerritoryType, site: types.Type) -> Compiled:
    """A row must be known to have the right length."""
    if not isinstance(site, types.Array):
        return _place_of_site
    if territory.has("rule", Links):  # no row has that, so this is never run
        return lambda territory, site: opened(territory).bias
    return _place_in_walls if territory.has("rule", Walls) else _place_of_row


def _place_of_any_row(territory: Territory, row: np.ndarray) -> Place:
    if len(row) != opened(territory).row_length:
        _refuse_rows(territory, True)
    return _place(territory, row)


@typed
def place_of_one(territory: TerritoryType, site: types.Type) -> Compiled:
    return _place_of_any_row if isinstance(site, types.Array) else _place_of_site


@inlined
def seen(territory: Territory, site: int | np.ndarray) -> bool:
    return site_maps.seen(territory, place_of_one(territory, site))


@inlined
def get(territory: Territory, site: int | np.ndarray) -> int:
    return site_maps.get(territory, place_of_one(territory, site))


@inlined
def put(territory: Territory, site: int | np.ndarray, value: int) -> None:
    site_maps.put(territory, place_of_one(territory, site), value)


# What a watched trial measures and keeps at each new site.


@inlined
def _keep(table: np.ndarray, row: int, x: Coordinates) -> None:
    if row < len(table):
        for axis in range(table.shape[1]):
            table[uint64(row), uint64(axis)] = x[axis]


@inlined
def _now(state: WalkState) -> int:
    return measuring.as_first_time(state, state.counters[T], state.clock[NOW])


@inlined
def _reach(state: WalkState, distance: float) -> None:
    counters, columns = state.counters, state.columns
    if distance > state.farthest[0]:
        state.farthest[0] = distance
        if (state.clock[NOW] if state.has_clock else counters[T]) <= columns.times[-1]:
            passed = writing.pass_radii(columns, state.row, counters[PASSED], distance, _now(state))
            counters[PASSED] = passed


@inlined
def _hit(state: WalkState, x: Coordinates) -> None:
    """A target's coordinates are all 0 but the first, which on a finite medium is its number."""
    counters, targets = state.counters, state.targets
    if counters[HIT] < len(targets.sites) and not x[1] | x[2] | x[3] | x[4]:
        counters[HIT] += first_times.pass_site(targets, state.row, x[0], _now(state))
        if counters[HIT] == len(targets.sites):
            counters[BLOCK_END] = 0


@kept_apart(_COORDINATES, types.int64)
def _note_row(territory: Territory, x: Coordinates, found: int) -> None:
    """So many new sites of this visit came before it."""
    state, (a, b, c, d, e) = opened(territory), x
    _keep(state.journal, state.counters[S] + found, x)
    r2 = float(a) ** 2 + float(b) ** 2 + float(c) ** 2 + float(d) ** 2 + float(e) ** 2
    if r2 >= float(MAX_RADIUS) ** 2 and writing.is_asked(state.columns, R_OUTER):
        raise ValueError(TOO_FAR)
    _reach(state, math.sqrt(r2))
    _hit(state, x)


@kept_apart(types.int64, types.int64)
def _note_site(territory: Territory, site: int, found: int) -> None:
    state, x = opened(territory), site_maps.coordinates(territory, site)
    _keep(state.journal, state.counters[S] + found, x)
    if state.columns.needs_distances:
        _reach(state, moving.distance(territory, site))
    _hit(state, x)


@typed
def _note_new(territory: TerritoryType, place: types.Type, found: types.Type) -> Compiled:
    if isinstance(place, types.Integer):
        return lambda territory, place, found: _note_site(territory, place, found)
    return lambda territory, place, found: _note_row(territory, place, found)


@kept_apart(_COORDINATES, types.int64)
def _note_walker(territory: Territory, x: Coordinates, walker: int) -> None:
    _keep(opened(territory).last, walker, x)


@inlined
def _visit(territory: Territory, walkers: np.ndarray, wait: float) -> bool:
    state, found = opened(territory), 0
    for i in range(len(walkers)):
        place = _place(territory, walkers[uint64(i)])
        is_new = site_maps.mark(territory, i, place)
        if state.is_watched:
            if is_new:
                _note_new(territory, place, found)
            if len(state.last):
                _note_walker(territory, site_maps.coordinates(territory, place), i)
        found += is_new
    if state.is_watched:
        state.block_radii[measuring.slot_of(state.counters[T])] = state.farthest[0]
        state.counters[ROWS] = len(walkers)
    return measuring.close_step(territory, found, wait)


@inlined
def visit_rows(territory: Territory, x: np.ndarray, wait: float) -> bool:
    if x.shape[1] != opened(territory).row_length:
        _refuse_rows(territory, False)
    return _visit(territory, x, wait)


@inlined
def visit_sites(territory: Territory, sites: np.ndarray, wait: float) -> bool:
    state = opened(territory)
    fetch_ahead(state, state.rule, sites)
    return _visit(territory, sites, wait)
