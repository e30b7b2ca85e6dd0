"""Trials that run side by side, one to a lane: each one's visited sites, and its row so far."""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers.jit.options import called, inlined, never_inline
from walkers.media import rules
from walkers.media.site_functions import Rule
from walkers.rows import first_times, writing
from walkers.rows.first_times import Targets
from walkers.rows.layout import Columns

# Indices into a lane's `progress`. TRIAL is the row of the output, or -1 while the lane is idle. T
# is the last time that was recorded, K the number of times written, and STEPS the number of steps
# since the crowd dispersed.
TRIAL, T, K, S, COVERED, HIT, PASSED, STAMP, STEPS = range(9)


class SideBySide(NamedTuple):
    columns: Columns
    targets: Targets
    full: int  # the S at which the trial has visited all that it can
    stamps: np.ndarray  # (lane, site): a visited site has its trial's stamp
    progress: np.ndarray  # (lane, place)
    farthest: np.ndarray  # by lane
    found: np.ndarray  # S after each step of the block that is being read
    journal: np.ndarray  # room to list sites in the order of their first visits


def lanes(
    columns: Columns, targets: Targets, size: int, count: int, block: int, is_traced: bool
) -> SideBySide:
    progress = np.zeros((count, STEPS + 1), int64)
    progress[:, TRIAL] = -1
    return SideBySide(
        columns,
        targets,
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
    own[K] = own[S] = own[COVERED] = own[HIT] = own[PASSED] = own[STEPS] = 0
    lanes.farthest[lane] = 0
    writing.clear_passages(lanes.columns, out[trial])
    first_times.clear(lanes.columns, lanes.targets, out[trial])


@inlined
def steps_left(lanes: SideBySide, lane: int) -> int:
    own = lanes.progress[lane]
    is_waiting = first_times.are_awaited(lanes.columns, lanes.targets, own[COVERED], own[HIT])
    return (lanes.targets.limit if is_waiting else lanes.columns.times[-1]) - own[T]


@inlined
def _write(lanes: SideBySide, lane: int, out: np.ndarray, steps: int) -> None:
    """Write S from `found` for the block's recorded times, and end the trial if it is done."""
    columns, own, found = lanes.columns, lanes.progress[lane], lanes.found
    line, times, first, k = out[own[TRIAL]], columns.times, own[T] + 1, own[K]
    own[T], own[S] = own[T] + steps, found[uint64(steps - 1)]
    radius = writing.scaled_radius(lanes.farthest[lane])
    end = times[-1] if own[S] == lanes.full else own[T]
    while k < len(times) and times[uint64(k)] <= end:
        sites = found[uint64(min(times[uint64(k)] - first, steps - 1))]
        writing.record(columns, line, k, sites, radius, 0, 0)
        k += 1
    own[K] = k
    if own[COVERED] < len(columns.to_cover) and own[S] >= columns.to_cover[uint64(own[COVERED])]:
        for step in range(steps):
            own[COVERED] = first_times.pass_shares(
                columns, line, own[COVERED], found[uint64(step)], first + step
            )
    is_waiting = first_times.are_awaited(columns, lanes.targets, own[COVERED], own[HIT])
    if k == len(times) and (not is_waiting or own[T] == lanes.targets.limit):
        own[TRIAL] = -1


@called
def read_step(lanes: SideBySide, rule: Rule, lane: int, sites: np.ndarray, out: np.ndarray) -> None:
    """Mark the sites of one time step, and measure each new site's distance if asked."""
    never_inline()
    columns, own, stamps = lanes.columns, lanes.progress[lane], lanes.stamps[lane]
    count, stamp = own[S], own[STAMP]
    needs_distances = columns.needs_distances and own[K] < len(columns.times)
    for site in sites:
        if stamps[site] != stamp:
            stamps[site] = stamp
            if count < len(lanes.journal):
                lanes.journal[uint64(count)] = site
            if needs_distances:
                lanes.farthest[lane] = max(lanes.farthest[lane], rules.distance(rule, int64(site)))
            count += 1
    if count > own[S] and own[HIT] < len(lanes.targets.sites):
        line = out[own[TRIAL]]
        for site in sites:
            own[HIT] += first_times.pass_site(lanes.targets, line, site, own[T] + 1)
    own[PASSED] = writing.pass_radii(
        columns, out[own[TRIAL]], own[PASSED], lanes.farthest[lane], own[T] + 1
    )
    lanes.found[0] = count
    _write(lanes, lane, out, 1)


class _Block(NamedTuple):
    """All that marking a lane's block needs."""

    stamps: np.ndarray
    stamp: int
    S: int  # before it
    trail: np.ndarray
    first: int  # walker
    found: np.ndarray


@inlined
def _mark(block: _Block, N: int, are_rare: bool) -> None:
    """Fill `found`. Once new sites `are_rare`, a branch costs less than a write at every step."""
    stamps, count, stamp = block.stamps, block.S, np.uint8(block.stamp)
    for step in range(len(block.found)):
        for w in range(N):
            site = block.trail[uint64(step + 1), uint64(block.first + w)]
            is_new = stamps[site] != stamp
            if is_new or not are_rare:
                stamps[site], count = stamp, count + is_new
        block.found[uint64(step)] = count


@called
def _mark_block(block: _Block, N: int, are_rare: bool) -> None:
    """Out of line, its loops have the registers to themselves. Constants give each case its own."""
    never_inline()
    if N == 1 and are_rare:
        _mark(block, 1, True)
    elif N == 1:
        _mark(block, 1, False)
    elif are_rare:
        _mark(block, N, True)
    else:
        _mark(block, N, False)


@inlined
def _may_have_hit(lanes: SideBySide, lane: int, line: np.ndarray, visits: int) -> bool:
    """Whether a marked block of so many visits is worth a search. A few targets' stamps tell."""
    targets, stamps, stamp = lanes.targets, lanes.stamps[lane], lanes.progress[lane, STAMP]
    if len(targets.sites) > visits:
        return True
    for k in range(len(targets.sites)):
        is_visited = stamps[uint64(targets.sites[uint64(k)])] == stamp
        if is_visited and not first_times.is_hit(targets, line, k):
            return True
    return False


@called
def _find_hits(
    lanes: SideBySide, lane: int, trail: np.ndarray, N: int, steps: int, line: np.ndarray
) -> None:
    """Search those steps of a marked block in which S grew."""
    never_inline()
    own, before = lanes.progress[lane], lanes.progress[lane, S]
    if lanes.found[uint64(steps - 1)] == before or not _may_have_hit(lanes, lane, line, N * steps):
        return
    for step in range(steps):
        if lanes.found[uint64(step)] > before:
            before = lanes.found[uint64(step)]
            for w in range(N):
                site = trail[uint64(step + 1), uint64(lane * N + w)]
                own[HIT] += first_times.pass_site(lanes.targets, line, site, own[T] + 1 + step)


@inlined
def read_block(
    lanes: SideBySide, rule: Rule, lane: int, trail: np.ndarray, N: int, steps: int, out: np.ndarray
) -> None:
    """Mark the sites of a lane's walkers in the rows of `trail` after the first."""
    own, first = lanes.progress[lane], lane * N
    own[STEPS] += steps
    if lanes.columns.needs_distances or len(lanes.journal):
        for step in range(steps):
            if own[TRIAL] >= 0:
                read_step(lanes, rule, lane, trail[step + 1][first : first + N], out)
        return
    block = _Block(lanes.stamps[lane], own[STAMP], own[S], trail, first, lanes.found[:steps])
    _mark_block(block, N, 8 * own[S] > 7 * lanes.full)
    if own[HIT] < len(lanes.targets.sites):
        _find_hits(lanes, lane, trail, N, steps, out[own[TRIAL]])
    _write(lanes, lane, out, steps)
