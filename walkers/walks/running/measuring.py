"""A walk's time steps, and what is written into its row at each."""

import math

from numpy import uint64

from walkers.jit.options import called, inlined, never_inline
from walkers.limits import LIMITS
from walkers.rng import streams
from walkers.rows import layout, writing
from walkers.rows.sum_fields import LARGEST_REAL
from walkers.walks.running import moving, site_maps
from walkers.walks.running.state import (
    COVERED,
    ENDED,
    PASSED,
    ROWS,
    STOPPING,
    K,
    S,
    T,
    Territory,
    WalkState,
    opened,
)

_LAST_T = LIMITS["t"][1]

NO_NUMBER = (
    "a recorded value must be a number from -10^30 to 10^30, and this is NaN, infinite or larger. "
    "Where there is no value, leave the call out"
)
SECOND_RECORD = (
    "this name was already recorded in this time step. Record one value for all walkers, such as "
    "their sum or their mean"
)
SECOND_RESULT = (
    "this result was already given in this trial. Give it once: a sum or a mean, or the first value"
)
RECORD_AFTER_THE_END = (
    "territory.record was called after the last time step. For one value at the end of a trial, "
    "write territory.result"
)


@called
def begin(territory: Territory, trial: int) -> None:
    never_inline()
    state = opened(territory)
    for counter in range(ROWS + 1):
        state.counters[uint64(counter)] = 0
    streams.start(state.stream, state.seed, state.key, state.d, state.N, trial)
    moving.draw_medium(state, state.table)
    moving.draw_start(state)
    site_maps.clear(state.maps)
    state.farthest[0] = 0
    writing.clear_passages(state.columns, state.row)
    writing.clear_cover(state.columns, state.row)
    writing.clear_reals(state.columns, state.row)
    for name in range(len(state.given)):
        state.given[uint64(name)] = math.nan


@inlined
def _write_territory(state: WalkState, k: int) -> None:
    writing.write(state.columns, state.row, layout.S, k, state.counters[S])
    radius = writing.scaled_radius(state.farthest[0])
    writing.write(state.columns, state.row, layout.R_OUTER, k, radius)


@called
def _end(territory: Territory) -> None:
    """Finish a trial's row. After a `stop`, the territory keeps its size at all later times."""
    never_inline()
    state = opened(territory)
    state.counters[ENDED] = 1
    for k in range(state.counters[K], len(state.columns.times)):
        _write_territory(state, k)


@called
def _write_all(territory: Territory, t: int) -> bool:
    """Write every quantity of this time step. Returns whether anything is still to be written."""
    never_inline()
    state = opened(territory)
    columns, counters, line, k = state.columns, state.counters, state.row, state.counters[K]
    is_due = k < len(columns.times) and t == columns.times[uint64(k)]
    if k < len(columns.times):
        counters[PASSED] = writing.pass_radii(columns, line, counters[PASSED], state.farthest[0], t)
    counters[COVERED] = writing.pass_shares(columns, line, counters[COVERED], counters[S], t)
    if is_due:
        _write_territory(state, k)
    for name in range(state.records):
        if is_due:
            writing.write_real(
                columns, line, state.places[uint64(name)] + k, state.given[uint64(name)]
            )
        state.given[uint64(name)] = math.nan
    counters[K] = k = k + is_due
    return k < len(columns.times) or (counters[COVERED] < len(columns.targets) and t < _LAST_T)


@inlined
def close_step(territory: Territory) -> bool:
    """Close a time step, and say whether another is wanted."""
    state = opened(territory)
    counters, times, t = state.counters, state.columns.times, state.counters[T]
    counters[T] = t + 1
    if state.only_S:
        k = counters[K]
        state.row[uint64(k)] = counters[S]  # S comes first in a row
        if t == times[uint64(k)]:
            counters[K] = k = k + 1
        goes_on = k < len(times)
    else:
        goes_on = _write_all(territory, t)
    if goes_on and not counters[STOPPING]:
        return True
    _end(territory)
    return False


@inlined
def give(territory: Territory, name: int, value: float) -> None:
    """Take a value for `record` or `result`, under its name's number."""
    state, number = opened(territory), 1.0 * value  # `float` takes no truth value
    if not abs(number) <= LARGEST_REAL:
        raise ValueError(NO_NUMBER)
    is_first = math.isnan(state.given[uint64(name)])
    if name >= state.records:
        if not is_first:
            raise ValueError(SECOND_RESULT)
        writing.write_real(state.columns, state.row, state.places[uint64(name)], number)
    elif state.counters[ENDED]:
        raise ValueError(RECORD_AFTER_THE_END)
    elif not is_first:
        raise ValueError(SECOND_RECORD)
    state.given[uint64(name)] = number


@inlined
def stop(territory: Territory) -> None:
    opened(territory).counters[STOPPING] = 1


@inlined
def time(territory: Territory) -> int:
    return opened(territory).counters[T]


@inlined
def last_time(territory: Territory) -> int:
    return opened(territory).columns.times[-1]


@inlined
def sites_so_far(territory: Territory) -> int:
    return opened(territory).counters[S]
