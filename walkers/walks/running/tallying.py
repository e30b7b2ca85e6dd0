"""`territory.tally`, and the list of entries that it leaves."""

import numpy as np
from numba import types
from numpy import int64, uint64

from walkers.jit.options import inlined
from walkers.rows.sum_fields import LARGEST_REAL
from walkers.walks.running.bins import (
    DROPPED_BITS,
    END_BIN,
    FACTS,
    FIRST_BIN,
    FIRST_ENTRY,
    FIRST_SLOT,
    IS_OF_NODES,
    LAST_ENTRY,
    LAST_SLOT,
    LOWEST_BITS,
    MOST_TRIALS,
    NEXT_ENTRY,
    OFFSET,
    UNUSED,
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


@inlined
def _add(bins: Bins, name: int, at: int, weight: float) -> None:
    if not abs(weight) <= LARGEST_REAL:
        raise ValueError(NO_WEIGHT)
    before, entry = bins.values[uint64(at)], _fact(bins, name, NEXT_ENTRY)
    bins.values[uint64(at)] = before + (weight + 0.0)  # which turns a weight of -0.0 into 0.0
    # Without a branch, since nothing foretells whether a bin is new.
    bins.entry_bins[uint64(entry)] = at
    is_new = np.float64(before).view(int64) == _UNUSED_BITS
    bins.facts[uint64(name * FACTS + NEXT_ENTRY)] = entry + is_new


@inlined
def tally_real(territory: Territory, name: int, x: float, weight: float) -> None:
    _add(opened(territory).bins, name, _bin_of(territory, name, x), weight)


@inlined
def tally_whole(territory: Territory, name: int, x: int, weight: float) -> None:
    """A whole number may be a site. On a finite medium, no count is as large as one."""
    state = opened(territory)
    bins, node = state.bins, x - state.bias
    if uint64(node) >= uint64(state.size):
        at = _bin_of(territory, name, float(x))
    elif _fact(bins, name, IS_OF_NODES):
        at = _fact(bins, name, FIRST_BIN) + node
    else:
        at = _fact(bins, name, FIRST_BIN)
        if bins.edges[uint64(at)] > -np.inf:  # else its tallies are not wanted
            _refuse(territory, name, float(x))
    _add(bins, name, at, weight)


@inlined
def close_trial(state: WalkState, trial: int) -> bool:
    """List the trial's entries, and write its totals. Returns whether another trial has room."""
    bins, has_room, names = state.bins, True, len(state.bins.ends)
    for name in range(names):
        first, end = _fact(bins, name, FIRST_ENTRY), _fact(bins, name, NEXT_ENTRY)
        first_bin, total, largest = _fact(bins, name, FIRST_BIN), 0.0, 0.0
        for entry in range(first + (bins.ends[name, trial - 1] if trial else 0), end):
            at = bins.entry_bins[uint64(entry)]
            value, bins.values[at] = bins.values[at], UNUSED
            bins.entry_bins[uint64(entry)], bins.entry_values[uint64(entry)] = at - first_bin, value
            total, largest = total + value, max(largest, abs(value))
        if max(largest, abs(total)) > LARGEST_REAL:
            raise ValueError(TOO_HEAVY)
        bins.ends[name, trial] = end - first
        state.reals[len(state.reals) - names + name] = total  # the totals end the row
        has_room &= end <= _fact(bins, name, LAST_ENTRY) and trial + 1 < MOST_TRIALS
    return has_room
