"""`territory.tally`, and the list of entries that it leaves."""

import numpy as np
from numba import types
from numpy import int64, uint64

from walkers.jit.bits import prefetch
from walkers.jit.options import inlined
from walkers.rows.layout import LARGEST_REAL
from walkers.walks.running.bins import (
    CUT_BIN,
    CUT_WEIGHT,
    DROPPED_BITS,
    END_BIN,
    FACTS,
    FIRST_BIN,
    FIRST_ENTRY,
    FIRST_SLOT,
    LAST_ENTRY,
    LAST_SLOT,
    LOWEST_BITS,
    LOWEST_WHOLE,
    MOST_TRIALS,
    NEXT_ENTRY,
    OFFSET,
    TABLE,
    UNUSED,
    WAITING_BIN,
    WAITING_WEIGHT,
    WHOLES,
    Bins,
    NoBin,
)
from walkers.walks.running.precompiled import kept_apart
from walkers.walks.running.state import WalkState
from walkers.walks.running.territory_type import Territory, opened

_UNUSED_BITS = int(np.float64(UNUSED).view(np.int64))

NO_WEIGHT = "a weight must be a number from -10^30 to 10^30, and this is NaN, infinite or larger"
TOO_HEAVY = (
    "the weights that one trial tallies add up to more than 10^30. Divide them by a constant"
)


@inlined
def _fact(bins: Bins, name: int, fact: int) -> int:
    return bins.facts[uint64(name * FACTS + fact)]


@kept_apart(types.int64, types.float64)
def _refuse(territory: Territory, name: int, x: float) -> None:
    refused = opened(territory).bins.refused
    refused[0], refused[1] = name, x
    raise NoBin


@kept_apart(types.int64, types.float64)
def _search(territory: Territory, name: int, x: float) -> int:
    bins = opened(territory).bins
    low, high = _fact(bins, name, FIRST_BIN), _fact(bins, name, END_BIN)
    if not x >= bins.edges[uint64(low)]:
        _refuse(territory, name, x)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if x >= bins.edges[uint64(middle)] else (low, middle)
    return low


@inlined
def _bin_of(territory: Territory, name: int, x: float) -> int:
    """The guide's answer is checked against the edges, so no x can go astray in it."""
    bins = opened(territory).bins
    shifted = np.float64(x + int64(_fact(bins, name, OFFSET)).view(np.float64)).view(int64)
    slot = uint64(shifted - _fact(bins, name, LOWEST_BITS)) >> uint64(
        _fact(bins, name, DROPPED_BITS)
    )
    slot = min(slot, uint64(_fact(bins, name, LAST_SLOT)))
    found = int64(bins.guides[uint64(_fact(bins, name, FIRST_SLOT)) + slot])
    found += x >= bins.edges[uint64(found + 1)]
    if bins.edges[uint64(found)] <= x < bins.edges[uint64(found + 1)]:
        return found  # type: ignore[return-value]
    return _search(territory, name, x)


@kept_apart(types.int64, types.int64)
def _bin_of_far(territory: Territory, name: int, x: int) -> int:
    """A whole number may be a site. On a finite medium, no count is as large as one."""
    state = opened(territory)
    is_wanted = state.bins.edges[uint64(_fact(state.bins, name, FIRST_BIN))] != -np.inf
    if uint64(x - state.bias) < uint64(state.size) and is_wanted:
        _refuse(territory, name, float(x))
    return _bin_of(territory, name, float(x))


@inlined
def _add_waiting(bins: Bins, name: int) -> None:
    at, entry = uint64(_fact(bins, name, WAITING_BIN)), _fact(bins, name, NEXT_ENTRY)
    before = bins.values[at]
    bins.values[at] = before + int64(_fact(bins, name, WAITING_WEIGHT)).view(np.float64)
    # Without a branch, since nothing foretells whether a bin is new.
    bins.entry_bins[uint64(entry)] = at
    is_new = np.float64(before).view(int64) == _UNUSED_BITS
    bins.facts[uint64(name * FACTS + NEXT_ENTRY)] = entry + is_new


@inlined
def _add(bins: Bins, name: int, at: int, weight: float) -> None:
    """Each weight is added one call late, so that the walk need not wait to learn its bin."""
    if not abs(weight) <= LARGEST_REAL:
        raise ValueError(NO_WEIGHT)
    _add_waiting(bins, name)
    prefetch(bins.values, at)
    bins.facts[uint64(name * FACTS + WAITING_BIN)] = at
    # The sum turns a weight of -0.0 into 0.0.
    bins.facts[uint64(name * FACTS + WAITING_WEIGHT)] = np.float64(weight + 0.0).view(int64)


@inlined
def tally_real(territory: Territory, name: int, x: float, weight: float) -> None:
    _add(opened(territory).bins, name, _bin_of(territory, name, x), weight)


@inlined
def tally_whole(territory: Territory, name: int, x: int, weight: float) -> None:
    bins = opened(territory).bins
    place = uint64(x - _fact(bins, name, LOWEST_WHOLE))
    if place < uint64(_fact(bins, name, WHOLES)):
        at = int64(bins.tables[uint64(name * TABLE) + place])
    else:
        at = int64(_bin_of_far(territory, name, x))
    _add(bins, name, at, weight)  # type: ignore[arg-type]


@kept_apart(types.int64, types.float64, types.float64)
def cut_off(territory: Territory, name: int, x: float, weight: float) -> None:
    """The weight is what the trial's total still lacks, or NaN if the walk does not know."""
    bins = opened(territory).bins
    at = _fact(bins, name, FIRST_BIN)
    if np.isnan(x) or x >= bins.edges[uint64(at)]:
        at = _search(territory, name, x)
    lacking = int64(_fact(bins, name, CUT_WEIGHT)).view(np.float64) + weight
    bins.facts[uint64(name * FACTS + CUT_BIN)] = min(at, _fact(bins, name, CUT_BIN))
    bins.facts[uint64(name * FACTS + CUT_WEIGHT)] = np.float64(lacking).view(int64)


@inlined
def close_trial(state: WalkState, trial: int) -> bool:
    """List the trial's entries, and write its totals. Returns whether another trial has room."""
    bins, has_room, names = state.bins, True, len(state.bins.ends)
    for name in range(names):
        _add(bins, name, _fact(bins, name, END_BIN), 0.0)
        first, end = _fact(bins, name, FIRST_ENTRY), _fact(bins, name, NEXT_ENTRY)
        first_bin, total, are_light = _fact(bins, name, FIRST_BIN), 0.0, True
        own = slice(first + (bins.ends[name, trial - 1] if trial else 0), end)
        used, values = bins.entry_bins[own], bins.entry_values[own]
        # In separate loops, since a scattered store holds up the loads that follow it.
        for k in range(len(used)):
            values[uint64(k)] = value = bins.values[used[uint64(k)]]
            total, are_light = total + value, are_light & (abs(value) <= LARGEST_REAL)
        for k in range(len(used)):
            bins.values[used[uint64(k)]] = UNUSED
        for k in range(len(used)):
            used[uint64(k)] -= first_bin
        total += int64(_fact(bins, name, CUT_WEIGHT)).view(np.float64)
        bins.cuts[name, trial] = _fact(bins, name, CUT_BIN) - first_bin
        bins.facts[uint64(name * FACTS + CUT_BIN)] = _fact(bins, name, END_BIN)
        bins.facts[uint64(name * FACTS + CUT_WEIGHT)] = 0
        if not are_light or abs(total) > LARGEST_REAL:
            raise ValueError(TOO_HEAVY)
        bins.ends[name, trial] = end - first
        state.reals[len(state.reals) - names + name] = total  # the totals end the row
        has_room &= end <= _fact(bins, name, LAST_ENTRY) and trial + 1 < MOST_TRIALS
    return has_room
