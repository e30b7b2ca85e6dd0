"""What a walk asks of its medium: sites, their neighbours, and where they lie."""

import numpy as np
from numba import types
from numpy import int64, uint64

from walkers import frozen
from walkers.engines.shared import site_table
from walkers.engines.shared.site_table import SiteTable
from walkers.jit.bits import high_word
from walkers.jit.options import inlined
from walkers.media import rules
from walkers.media.site_functions import Rule
from walkers.media.sites import Coordinates
from walkers.media.user_graph import NO_POSITIONS
from walkers.names import ANY_SITE, EACH_ITS_OWN
from walkers.rng import streams
from walkers.walks.running.precompiled import kept_apart
from walkers.walks.running.state import KEEPS_MEDIUM, START, NoRoom, WalkState
from walkers.walks.running.territory_type import Territory, opened

NO_SITE = (
    "this number is no site. Sites come from territory.start, step and neighbour, must be kept as "
    "int64, and take no arithmetic. Coordinates go to territory.visit as rows of a 2-D array"
)
NO_NEIGHBOUR = (
    "neighbour(site, k) and chance(site, k) take a k from 0 to territory.degree(site) - 1"
)
NO_NODE = "the graph has no node of this name"
NO_SUCH_SITE = "territory.site(k) takes a k from 0 to territory.size - 1, on a finite medium"
NO_AXIS = "territory.position(site, axis) takes an axis from 0 to d - 1"
TOO_FAR_FOR_SITES = (
    "this number is no site, or a walker has gone beyond what one int64 can hold: 10^6 bonds in "
    "d = 3 and on other media, 16,000 in d = 4 and 2,000 in d = 5. Sites come from "
    "territory.start, step and neighbour. On Z^d, rows of coordinates have no limit"
)


@inlined
def is_of_medium(state: WalkState, site: int) -> bool:
    """Whether a number whose coordinates are within reach is a site."""
    return rules.contains(state.rule, site - state.bias)


@inlined
def _within(x: Coordinates, reach: int) -> bool:
    """Whether no coordinate is beyond ±reach."""
    most = max(uint64(x[0] + reach), uint64(x[1] + reach), uint64(x[2] + reach))
    return max(most, uint64(x[3] + reach), uint64(x[4] + reach)) <= uint64(2 * reach)  # type: ignore[return-value]


@kept_apart(types.int64)
def _check_closely(territory: Territory, site: int) -> None:
    state = opened(territory)
    x = rules.locate(state.rule, site - state.bias)
    has_only_coordinates = site >> (state.axes * state.bits) == 0
    if not (has_only_coordinates and _within(x, state.reach + 1) and is_of_medium(state, site)):
        raise ValueError(NO_SITE)
    if not _within(x, state.reach):
        if site > 2**40:
            raise ValueError(TOO_FAR_FOR_SITES)
        raise ValueError(NO_SITE)


@inlined
def checked(territory: Territory, site: int) -> int:
    """Check a site that a walk gives, and return the medium's own number for it."""
    state = opened(territory)
    if (site - state.corner) & state.far_bits or not is_of_medium(state, site):
        _check_closely(territory, site)
    return site - state.bias


@inlined
def _start_of(state: WalkState, walker: int) -> int:
    if state.first_site != EACH_ITS_OWN:
        return state.counters[START]
    if walker < len(state.start_words):
        word = uint64(state.start_words[uint64(walker)])
    else:
        word = streams.philox((state.counters[START], state.key), (walker, 0, 0, 0))[0]
    return int64(high_word(word, state.size))  # type: ignore[return-value]


@inlined
def draw_start(state: WalkState) -> None:
    state.counters[START] = state.first_site
    if state.first_site < 0:
        choices = state.size if state.first_site == ANY_SITE else frozen.START_KEYS
        state.counters[START] = streams.below(state.stream, choices)
    rules.set_origin(state.rule, _start_of(state, 0))


@kept_apart(types.int64[::1])
def fill_start(territory: Territory, sites: np.ndarray) -> None:
    state = opened(territory)
    for i in range(len(sites)):
        sites[uint64(i)] = state.bias + _start_of(state, i)


@inlined
def site_by_number(territory: Territory, k: int) -> int:
    state = opened(territory)
    if not 0 <= k < state.size:
        raise ValueError(NO_SUCH_SITE)
    return state.bias + k


@inlined
def node_by_text(territory: Territory, k: int) -> int:
    """The site of the k-th name that the walk spells out."""
    state = opened(territory)
    node = state.nodes.of_texts[uint64(k)]
    if node < 0:
        raise ValueError(NO_NODE)
    return state.bias + node


@inlined
def node_by_number(territory: Territory, name: int) -> int:
    state = opened(territory)
    numbers, place = state.nodes.numbers, name
    if not (0 <= place < len(numbers) and numbers[uint64(place)] == name):  # as from 0 on
        place, end = 0, len(numbers)
        while place < end:
            middle = (place + end) >> 1
            place, end = (middle + 1, end) if numbers[uint64(middle)] < name else (place, middle)
        if place == len(numbers) or numbers[uint64(place)] != name:
            raise ValueError(NO_NODE)
    return state.bias + state.nodes.first + place


@inlined
def step(territory: Territory, site: int, chance: float) -> int:
    """One step of the plain walk, from a uniform `chance` in [0, 1)."""
    state, inner = opened(territory), checked(territory, site)
    directions = rules.directions(state.rule, inner, state.directions)
    k = int(directions * chance)
    if directions:
        inner = rules.weighted_neighbour(state.rule, inner, k, directions * chance - k)
    return inner + state.bias


@inlined
def degree(territory: Territory, site: int) -> int:
    state, inner = opened(territory), checked(territory, site)
    count = rules.directions(state.rule, inner, state.directions)
    if state.may_block:
        for direction in range(state.directions):
            count -= rules.neighbour(state.rule, inner, direction) == inner
    return count


@inlined
def neighbour(territory: Territory, site: int, k: int) -> int:
    state, inner, left = opened(territory), checked(territory, site), int64(k)
    if state.may_block:
        for direction in range(state.directions):
            other = rules.neighbour(state.rule, inner, direction)
            if other != inner and left == 0:
                return other + state.bias
            left -= other != inner
    elif 0 <= left < rules.directions(state.rule, inner, state.directions):
        return rules.neighbour(state.rule, inner, left) + state.bias
    raise ValueError(NO_NEIGHBOUR)


@inlined
def chance(territory: Territory, site: int, k: int) -> float:
    """The chance that the plain walk takes the step to the k-th neighbour."""
    state, inner = opened(territory), checked(territory, site)
    if not 0 <= int64(k) < degree(territory, site):
        raise ValueError(NO_NEIGHBOUR)
    if len(state.chances):
        return state.chances[uint64(rules.first_edge(state.rule, inner) + int64(k))]
    return 1 / rules.directions(state.rule, inner, state.directions)


@inlined
def _distance(rule: Rule, table: SiteTable | None, inner: int) -> float:
    if table is None:
        return rules.distance(rule, inner)
    hops = site_table.distance(table, site_table.node_of(table, inner))
    if site_table.is_full(table):
        raise NoRoom
    return hops


@kept_apart(types.int64)
def distance(territory: Territory, site: int) -> float:
    state = opened(territory)
    return _distance(state.rule, state.table, checked(territory, site))


@inlined
def position(territory: Territory, site: int, axis: int) -> float:
    state, inner = opened(territory), checked(territory, site)
    if uint64(axis) >= uint64(state.d):
        if not state.d:
            raise ValueError(NO_POSITIONS)
        raise ValueError(NO_AXIS)
    return rules.position(state.rule, inner, int64(axis), state.basis)


@inlined
def draw_medium(state: WalkState, table: SiteTable | None) -> None:
    if table is not None:
        if state.counters[KEEPS_MEDIUM]:
            return
        if not state.least_cluster:  # a realisation keeps its distances from trial to trial
            if site_table.is_crowded(table):
                site_table.forget(table)
            return
        site_table.draw_medium(
            table, state.flood, state.stream, state.medium_key, state.least_cluster
        )
        if site_table.is_full(table):
            raise NoRoom
