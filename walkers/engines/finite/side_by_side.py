"""Trials that run side by side, one to a lane: each one's visited sites, and its row so far."""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers.jit.options import called, inlined, never_inline
from walkers.limits import LAST_T
from walkers.media import rules
from walkers.media.site_functions import Rule
from walkers.rows import layout, writing
from walkers.rows.layout import Columns

# Indices into a lane's `progress`. TRIAL is the row of the output, or -1 while the lane is idle. T
# is the last time that was recorded, K the number of times written, and STEPS the number of steps
# since the crowd dispersed.
TRIAL, T, K, S, COVERED, PASSED, STAMP, STEPS = range(8)


class SideBySide(NamedTuple):
    columns: Columns
    full: int  # the S at which the trial has visited all that it can
    stamps: np.ndarray  # (lane, site): a visited site has its trial's stamp
    progress: np.ndarray  # (lane, place)
    farthest: np.ndarray  # by lane
    found: np.ndarray  # S after each step of the block that is being read
    journal: np.ndarray  # room to list sites in the order of their first visits


def lanes(columns: Columns, size: int, count: int, block: int, is_traced: bool) -> SideBySide:
    progress = np.zeros((count, STEPS + 1), int64)
    progress[:, TRIAL] = -1
    return SideBySide(
        columns,
        full=size + 1 if is_traced else size,  # a traced trial goes on after covering
        stamps=np.zeros((count, size), np.uint8),
        progress=progress,
        farthest=np.zeros(count),
        found=np.zeros(block, int64),
        journal=np.zeros(size if is_traced else 0, np.uint32),
    )


@inlined
def begin(lanes: SideBySide, lane: int, trial: int, out: np.ndarray) -> None:
    own, stamps = lanes.progress[lane], lanes.stamps[lane]
    if own[STAMP] == 255:
        for site in range(len(stamps)):
            stamps[uint64(site)] = 0
    own[TRIAL], own[T], own[STAMP] = trial, -1, own[STAMP] % 255 + 1
    own[K] = own[S] = own[COVERED] = own[PASSED] = own[STEPS] = lanes.farthest[lane] = 0
    writing.clear_passages(lanes.columns, out[trial])
    writing.clear_cover(lanes.columns, out[trial])


@inlined
def steps_left(lanes: SideBySide, lane: int) -> int:
    own = lanes.progress[lane]
    is_covering = own[COVERED] < len(lanes.columns.targets)
    return (LAST_T if is_covering else lanes.columns.times[-1]) - own[T]


@inlined
def _write(lanes: SideBySide, lane: int, out: np.ndarray, steps: int) -> None:
    """Write S from `found` for the block's recorded times, and end the trial if it is done."""
    columns, own, found = lanes.columns, lanes.progress[lane], lanes.found
    line, times, first, k = out[own[TRIAL]], columns.times, own[T] + 1, own[K]
    own[T], own[S] = own[T] + steps, found[uint64(steps - 1)]
    radius = writing.scaled_radius(lanes.farthest[lane])
    end = times[-1] if own[S] == lanes.full else own[T]
    while k < len(times) and times[uint64(k)] <= end:
        line[uint64(k)] = found[uint64(min(times[uint64(k)] - first, steps - 1))]
        writing.write(columns, line, layout.R_OUTER, k, radius)
        k += 1
    own[K] = k
    if own[COVERED] < len(columns.targets) and own[S] >= columns.targets[uint64(own[COVERED])]:
        for step in range(steps):
            own[COVERED] = writing.pass_shares(
                columns, line, own[COVERED], found[uint64(step)], first + step
            )
    if k == len(times) and (own[COVERED] == len(columns.targets) or own[T] == LAST_T):
        own[TRIAL] = -1


@called
def read_step(lanes: SideBySide, rule: Rule, lane: int, sites: np.ndarray, out: np.ndarray) -> None:
    """Mark the sites of one time step, and measure each new site's distance if asked."""
    never_inline()
    columns, own, stamps = lanes.columns, lanes.progress[lane], lanes.stamps[lane]
    count, stamp = own[S], own[STAMP]
    needs_distances = writing.needs_distances(columns) and own[K] < len(columns.times)
    for site in sites:
        if stamps[site] != stamp:
            stamps[site] = stamp
            if count < len(lanes.journal):
                lanes.journal[uint64(count)] = site
            if needs_distances:
                lanes.farthest[lane] = max(lanes.farthest[lane], rules.distance(rule, int64(site)))
            count += 1
    own[PASSED] = writing.pass_radii(
        columns, out[own[TRIAL]], own[PASSED], lanes.farthest[lane], own[T] + 1
    )
    lanes.found[0] = count
    _write(lanes, lane, out, 1)


@inlined
def _mark(
    lanes: SideBySide, lane: int, trail: np.ndarray, N: int, steps: int, are_rare: bool
) -> None:
    """Fill `found`. Once new sites `are_rare`, a branch costs less than a write at every step."""
    own, stamps = lanes.progress[lane], lanes.stamps[lane]
    count, stamp = own[S], np.uint8(own[STAMP])
    for step in range(steps):
        for w in range(N):
            site = trail[uint64(step + 1), uint64(lane * N + w)]
            is_new = stamps[site] != stamp
            if is_new or not are_rare:
                stamps[site], count = stamp, count + is_new
        lanes.found[uint64(step)] = count


@inlined
def read_block(
    lanes: SideBySide, rule: Rule, lane: int, trail: np.ndarray, N: int, steps: int, out: np.ndarray
) -> None:
    """Mark the sites of a lane's walkers in the rows of `trail` after the first."""
    own, first = lanes.progress[lane], lane * N
    own[STEPS] += steps
    if writing.needs_distances(lanes.columns) or len(lanes.journal):
        for step in range(steps):
            if own[TRIAL] >= 0:
                read_step(lanes, rule, lane, trail[step + 1][first : first + N], out)
        return
    # Constant arguments give each case a loop of its own.
    are_rare = 8 * own[S] > 7 * lanes.full
    if N == 1 and are_rare:
        _mark(lanes, lane, trail, 1, steps, True)
    elif N == 1:
        _mark(lanes, lane, trail, 1, steps, False)
    elif are_rare:
        _mark(lanes, lane, trail, N, steps, True)
    else:
        _mark(lanes, lane, trail, N, steps, False)
    _write(lanes, lane, out, steps)
