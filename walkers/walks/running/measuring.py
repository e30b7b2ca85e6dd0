"""A walk's time steps, and what is written into its row at each.

A time step only notes its values in a *block*, in the slot t mod BLOCK. They go into the row when
the block is closed: once it is full, a share is covered, all targets are hit, or the trial is to
end.

With a clock, T counts the visits, and each notes when it began. First times then go into the row as
the bits of floats.
"""

import math

import numpy as np
from numba import types
from numpy import uint64

from walkers.frozen import GENERATORS
from walkers.jit.options import inlined
from walkers.limits import LAST_T
from walkers.rng import streams
from walkers.rows import first_times, writing
from walkers.rows.layout import LARGEST_REAL
from walkers.walks.language.integers import Undefined
from walkers.walks.running import moving, site_maps, tallying
from walkers.walks.running.precompiled import kept_apart
from walkers.walks.running.state import (
    BLOCK,
    BLOCK_BEGIN,
    BLOCK_END,
    COVERED,
    DONE,
    ENDED,
    HIT,
    HORIZON,
    NO_LIMIT,
    NOW,
    ROWS,
    S_TO_COVER,
    STOPPING,
    K,
    S,
    T,
    WalkState,
)
from walkers.walks.running.territory_type import Territory, opened

_NO_SHARE = 2**62  # in place of the sites that cover the next share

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
NO_WAIT = "the wait of territory.visit(x, wait) must be 0 or more, and this is negative or NaN"
TOO_MANY_VISITS = (
    "a trial has made 10^9 visits, and its clock has not reached the last t. Look for waits of 0, "
    "or ask for an earlier t"
)
VISIT_AFTER_THE_END = (
    "territory.visit was called again after it had returned False. Write "
    "`while territory.visit(x):`"
)


@inlined
def slot_of(t: int) -> int:
    return uint64(t & (BLOCK - 1))  # type: ignore[return-value]


@inlined
def as_first_time(state: WalkState, visit: int, clock: float) -> int:
    """What the row holds for a first time, at the visit with this number and this beginning."""
    return np.float64(clock).view(np.int64) if state.has_clock else visit  # type: ignore[return-value]


@inlined
def _fill_records(state: WalkState, first: int, end: int, value: float) -> None:
    """Set what each name has in the slots from `first` to before `end`."""
    for name in range(state.records):
        for slot in range(first, end):
            state.block_records[uint64(name * BLOCK + slot)] = value


@inlined
def _open_block(state: WalkState) -> bool:
    """Begin a block at the present time, unless the trial has nothing left to measure."""
    columns, counters, t = state.columns, state.counters, state.counters[T]
    last, counters[S_TO_COVER] = columns.times[-1], _NO_SHARE
    if first_times.are_awaited(columns, state.targets, counters[COVERED], counters[HIT]):
        last = state.targets.limit
    if counters[COVERED] < len(columns.to_cover):
        counters[S_TO_COVER] = columns.to_cover[uint64(counters[COVERED])]
    is_in_time = True
    if state.has_clock:
        state.clock[HORIZON] = LARGEST_REAL if last == NO_LIMIT else last
        last, is_in_time = LAST_T - 1, state.clock[NOW] <= state.clock[HORIZON]
    counters[BLOCK_BEGIN], counters[BLOCK_END] = t, min(t | (BLOCK - 1), last) + 1
    return is_in_time and t <= last and not counters[STOPPING]


@kept_apart(types.int64)
def begin(territory: Territory, trial: int) -> None:
    state = opened(territory)
    if state.counters[ENDED]:
        slot = state.counters[T] & (BLOCK - 1)
        _fill_records(state, slot, slot + 1, math.nan)
    else:  # the last trial, if there was one, broke off anywhere
        _fill_records(state, 0, BLOCK, math.nan)
    for counter in range(ROWS + 1):
        state.counters[uint64(counter)] = 0
    streams.start(state.stream, state.seed, state.key, state.d, state.N, trial)
    moving.draw_medium(state, state.table)
    moving.draw_start(state)
    if state.draws_noise:  # from the key of a generator that the stream does not have
        words = streams.philox((state.seed, state.key), (GENERATORS, trial, state.N, state.d))
        state.noise_key[0] = words[0]
    site_maps.clear(territory)
    state.farthest[0] = state.clock[NOW] = 0
    writing.clear_passages(state.columns, state.row)
    first_times.clear(state.columns, state.targets, state.row)
    for name in range(state.records, len(state.places)):
        state.reals[uint64(state.places[uint64(name)])] = math.nan
    _open_block(state)


@inlined
def _copy_due(block: np.ndarray, times: np.ndarray, out: np.ndarray) -> None:
    """Copy a block's values at these times, which lie in it."""
    if times[-1] - times[0] < len(times):  # at every time, which LLVM vectorises
        first = slot_of(times[0])
        for k in range(len(times)):
            out[uint64(k)] = block[first + uint64(k)]
    else:
        for k in range(len(times)):
            out[uint64(k)] = block[slot_of(times[uint64(k)])]


@inlined
def _write_block(state: WalkState) -> None:
    """Write the block's values at the times that are asked for."""
    columns, counters, k = state.columns, state.counters, state.counters[K]
    end = min(k + counters[T] - counters[BLOCK_BEGIN], len(columns.times))  # if every time is
    if end > k and columns.times[uint64(end - 1)] >= counters[T]:
        end = k
        while columns.times[uint64(end)] < counters[T]:
            end += 1
    if end == k:
        return
    due, counters[K] = columns.times[k:end], end
    _copy_due(state.block_S, due, state.row[k:])  # S comes first in a row
    if columns.more_than_S:
        for i in range(len(due)):
            slot = slot_of(due[uint64(i)])
            radius = writing.scaled_radius(state.block_radii[slot])
            writing.record(columns, state.row, k + i, state.block_S[slot], radius, 0, 0)
    for name in range(state.records):
        out = state.reals[state.places[uint64(name)] + k :]
        _copy_due(state.block_records[name * BLOCK :], due, out)


@inlined
def _write_by_clock(state: WalkState) -> None:
    """The same with a clock. Each time that is asked for gets the visit that lasts over it."""
    columns, counters, k = state.columns, state.counters, state.counters[K]
    visit = counters[BLOCK_BEGIN]
    while k < len(columns.times) and columns.times[uint64(k)] < state.clock[NOW]:
        t = columns.times[uint64(k)]
        while visit + 1 < counters[T] and state.block_starts[slot_of(visit + 1)] <= t:
            visit += 1
        slot = slot_of(visit)
        radius = writing.scaled_radius(state.block_radii[slot])
        writing.record(columns, state.row, k, state.block_S[slot], radius, 0, 0)
        for name in range(state.records):
            value = state.block_records[uint64(name * BLOCK) + slot]
            state.reals[uint64(state.places[uint64(name)] + k)] = value
        k += 1
    counters[K] = k


@inlined
def _end(state: WalkState) -> None:
    """Finish a trial's row. After a `stop`, the territory keeps its size at all later times."""
    columns, counters = state.columns, state.counters
    counters[ENDED], counters[BLOCK_END] = 1, 0
    radius = writing.scaled_radius(state.farthest[0])
    for k in range(counters[K], len(columns.times)):
        writing.record(columns, state.row, k, counters[S], radius, 0, 0)
        for name in range(state.records):
            state.reals[uint64(state.places[uint64(name)] + k)] = math.nan
    slot = counters[T] & (BLOCK - 1)
    _fill_records(state, slot, slot + 1, 0.0)  # so that `record` finds the slot taken


@kept_apart()
def _close_block(territory: Territory) -> bool:
    state = opened(territory)
    counters, t = state.counters, state.counters[T] - 1
    if counters[ENDED]:
        counters[T] = t
        raise ValueError(VISIT_AFTER_THE_END)
    if state.has_clock:
        _write_by_clock(state)
    else:
        _write_block(state)
    _fill_records(state, counters[BLOCK_BEGIN] & (BLOCK - 1), (t & (BLOCK - 1)) + 1, math.nan)
    time = as_first_time(state, t, state.block_starts[slot_of(t)])
    counters[COVERED] = first_times.pass_shares(
        state.columns, state.row, counters[COVERED], counters[S], time
    )
    if _open_block(state):
        return True
    if counters[K] < len(state.columns.times) and not counters[STOPPING]:
        raise Undefined(TOO_MANY_VISITS)
    _end(state)
    return False


@inlined
def close_step(territory: Territory, new_sites: int, wait: float) -> bool:
    """Close a time step, and say whether another is wanted."""
    state = opened(territory)
    counters = state.counters
    t, sites = counters[T], counters[S] + new_sites
    counters[T], counters[S], state.block_S[slot_of(t)] = t + 1, sites, sites
    if state.has_clock:
        if not wait >= 0:
            raise ValueError(NO_WAIT)
        state.block_starts[slot_of(t)] = now = state.clock[NOW]
        state.clock[NOW] = now + wait
        if now + wait > state.clock[HORIZON]:
            return _close_block(territory)
    if t + 1 < counters[BLOCK_END] and sites < counters[S_TO_COVER]:
        return True
    return _close_block(territory)


def stop(counters: np.ndarray) -> None:
    counters[STOPPING], counters[BLOCK_END] = 1, 0


inlined(stop)


@inlined
def record(territory: Territory, name: int, value: float) -> None:
    """Take a value for this time step, under its name's number."""
    state = opened(territory)
    place = uint64(name * BLOCK) + slot_of(state.counters[T])
    if not abs(value) <= LARGEST_REAL:
        raise ValueError(NO_NUMBER)
    if not math.isnan(state.block_records[place]):
        if state.counters[ENDED]:
            raise ValueError(RECORD_AFTER_THE_END)
        raise ValueError(SECOND_RECORD)
    state.block_records[place] = value


@kept_apart(types.int64, types.float64)
def result(territory: Territory, name: int, value: float) -> None:
    """Take a value for this trial, under its name's number."""
    state = opened(territory)
    place = uint64(state.places[uint64(name)])
    if not abs(value) <= LARGEST_REAL:
        raise ValueError(NO_NUMBER)
    if not math.isnan(state.reals[place]):
        raise ValueError(SECOND_RESULT)
    state.reals[place] = value


@kept_apart(types.int64[:, ::1], types.int64)
def hand_over(territory: Territory, out: np.ndarray, i: int) -> bool:
    """Copy the trial's row into row i of `out` and count it, unless the walk returned too early.

    Returns whether another trial may follow.
    """
    state = opened(territory)
    if not state.counters[ENDED]:
        return False
    has_room = tallying.close_trial(state, i)
    line = out[uint64(i)]
    for column in range(len(state.row)):
        line[uint64(column)] = state.row[uint64(column)]
    state.counters[DONE] += 1
    return has_room
