"""What a walk asks of its medium: sites, their neighbours, and where they lie."""

import numpy as np
from numpy import int64, uint64

from walkers.jit.options import called, inlined, never_inline
from walkers.media import graph as graphs
from walkers.media import rules
from walkers.media.graph import Graph
from walkers.media.medium import Coordinates, Rule
from walkers.walks.running.site_maps import within
from walkers.walks.running.state import NoRoom, State, Territory, opened

NO_SITE = (
    "this number is no site. Sites come from territory.start, step and neighbour, must be kept as "
    "int64, and take no arithmetic. Coordinates go to territory.visit as rows of a 2-D array"
)
NO_NEIGHBOUR = "territory.neighbour(site, k) takes a k from 0 to territory.degree(site) - 1"
NO_AXIS = "territory.position(site, axis) takes an axis from 0 to d - 1"
TOO_FAR_FOR_SITES = (
    "this number is no site, or a walker has gone beyond what one int64 can hold: 10^6 bonds in "
    "d = 3 and on other media, 16,000 in d = 4 and 2,000 in d = 5. Sites come from "
    "territory.start, step and neighbour. On Z^d, rows of coordinates have no limit"
)


@called
def _refuse(territory: Territory, site: int) -> None:
    never_inline()
    state = opened(territory)
    inner = site - state.bias
    x = rules.locate(state.rule, inner)
    if rules.contains(state.rule, inner) and within(x, state.reach + 1) and site > 2**40:
        raise ValueError(TOO_FAR_FOR_SITES)
    raise ValueError(NO_SITE)


@inlined
def checked(territory: Territory, site: int) -> tuple[int, Coordinates]:
    """A walk's site as the medium's, and its coordinates."""
    state = opened(territory)
    inner = int64(site) - state.bias
    x = rules.locate(state.rule, inner)
    if not (within(x, state.reach) and rules.contains(state.rule, inner)):
        _refuse(territory, int64(site))  # type: ignore[arg-type]
    return inner, x


@inlined
def fill_start(territory: Territory, sites: np.ndarray) -> None:
    state = opened(territory)
    for i in range(len(sites)):
        sites[uint64(i)] = state.bias


@inlined
def step(territory: Territory, site: int, chance: float) -> int:
    """One step of the plain walk, from a uniform `chance` in [0, 1)."""
    state, inner = opened(territory), checked(territory, site)[0]
    return rules.neighbour(state.rule, inner, int(state.directions * chance)) + state.bias


@inlined
def degree(territory: Territory, site: int) -> int:
    state, inner = opened(territory), checked(territory, site)[0]
    count = state.directions
    if state.may_block:
        for direction in range(state.directions):
            count -= rules.neighbour(state.rule, inner, direction) == inner
    return count


@inlined
def neighbour(territory: Territory, site: int, k: int) -> int:
    state, inner, left = opened(territory), checked(territory, site)[0], int64(k)
    if state.may_block:
        for direction in range(state.directions):
            other = rules.neighbour(state.rule, inner, direction)
            if other != inner and left == 0:
                return other + state.bias
            left -= other != inner
    elif 0 <= left < state.directions:
        return rules.neighbour(state.rule, inner, left) + state.bias
    raise ValueError(NO_NEIGHBOUR)


@inlined
def _distance(rule: Rule, graph: Graph | None, inner: int) -> float:
    if graph is None:
        return rules.distance(rule, inner)
    hops = graphs.distance(graph, graphs.node_of(graph, inner))
    if graphs.is_full(graph):
        raise NoRoom
    return hops


@called
def distance(territory: Territory, site: int) -> float:
    state = opened(territory)
    return _distance(state.rule, state.graph, checked(territory, site)[0])


@inlined
def position(territory: Territory, site: int, axis: int) -> float:
    basis, x, total = opened(territory).basis, checked(territory, site)[1], 0.0
    if not 0 <= axis < basis.shape[1]:
        raise ValueError(NO_AXIS)
    for k in range(len(basis)):
        total += x[k] * basis[uint64(k), uint64(axis)]
    return total


@inlined
def draw_medium(state: State, graph: Graph | None) -> None:
    if graph is not None:
        graphs.draw_medium(graph, state.stream, state.medium_key, state.least_cluster)
        if graphs.is_full(graph):
            raise NoRoom


@inlined
def size(territory: Territory) -> int:
    return opened(territory).size
