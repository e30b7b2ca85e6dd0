"""The engine that follows each walker, sixteen to a SIMD group.

A walker that stays in the core, the largest ball that is visited throughout, can find nothing new.
So all walkers leap to the end of a round in registers, and only the rim, those that may leave the
core, go over it again step by step and touch the visited set. Leaping never changes the trial.

Walkers outside the ball could leap too, wherever the block of sites around them is full. But
counting the full blocks costs more than it saves: with the finest blocks, a site and its
neighbours, d = 3 ran at 0.5 to 0.7 times the speed for N = 2^10 to 2^14.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import int64, uint64
from numpy.typing import DTypeLike

from walkers.engines.hypercubic.visited.forms import Visited, locate, visit_located
from walkers.engines.shared import directions
from walkers.engines.shared.directions import GROUP, OUTCOMES, ROUND, SURPLUS
from walkers.engines.shared.grid import CHUNK
from walkers.jit.arrays import aligned
from walkers.jit.bits import popcount
from walkers.jit.hints import Vector
from walkers.jit.lanes import bitmask, high_half, larger, largest, load, look_up, store, widen
from walkers.jit.options import called, inlined, never_inline, pasted
from walkers.rng import streams
from walkers.rng.streams import Generators

# Row m lists the set bits of the byte m.
_SET_BITS = np.array(
    [sorted(range(8), key=lambda bit: not byte >> bit & 1) for byte in range(256)], np.uint16
)


class Walkers(NamedTuple):
    """Positions and coming steps.

    The last group's spare lanes repeat a walker, and so need no special case.
    """

    sites: np.ndarray  # (d, walker), in the narrowest dtype that will do
    words: np.ndarray  # the coming steps, as the digits of a fraction in base 2d


class Flock(NamedTuple):
    N: int
    may_leap: bool  # if not, `everyone` is up to date after every step, not just after every round
    state: np.ndarray
    everyone: Walkers
    rim: Walkers
    rim_size: np.ndarray  # -1 in a round that everyone takes step by step
    before: Walkers  # a chunk of walkers as they were at the start of their leap
    outside: np.ndarray  # for each group of the chunk, a mask of its rim walkers
    spare: np.ndarray  # all bits set in the spare lanes
    labels: np.ndarray  # each direction's number, repeated for every lane of a group
    set_bits: np.ndarray


def _walkers(d: int, N: int, dtype: DTypeLike) -> Walkers:
    # The padding keeps the rows from sharing cache sets when N is a power of two.
    columns = -(-N // GROUP) * GROUP + 10 * GROUP
    return Walkers(aligned(d, columns, dtype), aligned(1, columns, np.uint16)[0])


def flock(state: np.ndarray, d: int, N: int, dtype: DTypeLike, may_leap: bool) -> Flock:
    return Flock(
        N,
        may_leap,
        state,
        everyone=_walkers(d, N, dtype),
        rim=_walkers(d, N, dtype),
        rim_size=np.zeros(1, int64),
        before=_walkers(d, CHUNK, dtype),
        outside=np.zeros(CHUNK // GROUP, np.uint16),
        spare=directions.spare_lanes(N),
        labels=np.repeat(np.arange(2 * d, dtype=np.uint16), GROUP),
        set_bits=_SET_BITS,
    )


@inlined
def gather_at_origin(flock: Flock) -> None:
    sites = flock.everyone.sites
    for axis in range(sites.shape[0]):
        for i in range(sites.shape[1]):
            sites[uint64(axis), uint64(i)] = 0


@inlined
def _copy(source: Walkers, i: int, target: Walkers, j: int, axes: tuple[int, ...]) -> None:
    target.words[uint64(j)] = source.words[uint64(i)]
    for axis in range(len(axes)):
        target.sites[uint64(axis), uint64(j)] = source.sites[uint64(axis), uint64(i)]


@inlined
def fill_group(walkers: Walkers, size: int, axes: tuple[int, ...]) -> None:
    """Make the spare lanes repeat the first walker of their group."""
    for j in range(size, (size + GROUP - 1) & -GROUP):
        _copy(walkers, size & -GROUP, walkers, j, axes)


@inlined
def _draw(
    flock: Flock, axes: tuple[int, ...], i: int, generators: Generators
) -> tuple[Vector, Generators]:
    """Draw the random words of the group that starts at walker i."""
    d = len(axes)
    words, generators = directions.draw(generators, OUTCOMES[d], SURPLUS[d], flock.spare)
    if i + GROUP > flock.N:
        words = directions.repeat_first(words, flock.spare)
    return words, generators


@inlined
def _hop(flock: Flock, axes: tuple[int, ...], axis: int, words: Vector) -> Vector:
    """Each walker's move along one axis (-1, 0 or 1) in the next step of its word."""
    # The labels come from memory. Given constants, LLVM would compare in 32-bit lanes.
    direction = high_half(words, 2 * len(axes))
    down = direction == load(flock.labels, 2 * axis * GROUP, GROUP)
    up = direction == load(flock.labels, (2 * axis + 1) * GROUP, GROUP)
    return widen(down - up, flock.everyone.sites)


@inlined
def _leap_group(flock: Flock, axes: tuple[int, ...], i: int, k: int, words: Vector) -> Vector:
    """Take the group at i through a round, and keep its start in `before` at k.

    Returns the walkers' r² halfway through the round.
    """
    d, sites, before = len(axes), flock.everyone.sites, flock.before
    store(before.words, k, words)
    r2 = load(sites, 0, GROUP) & 0
    for axis in range(d):
        x, coming = load(sites, axis * sites.shape[1] + i, GROUP), words
        store(before.sites, axis * before.sites.shape[1] + k, x)
        for step in range(ROUND[d]):
            x, coming = x + _hop(flock, axes, axis, coming), coming * (2 * d)
            if step == ROUND[d] // 2:
                r2 = r2 + x * x
        store(sites, axis * sites.shape[1] + i, x)
    return r2


@inlined
def _set_aside(flock: Flock, axes: tuple[int, ...], k: int, mask: int, size: int) -> int:
    """Append some of eight walkers to the rim: those from `before[k]` on whose `mask` bit is set.

    One shuffle for each array does it. Copying walker by walker took a fifth of the time in d = 3.
    """
    before, rim, order = flock.before, flock.rim, load(flock.set_bits, 8 * mask, 8)
    store(rim.words, size, look_up(load(before.words, k, 8), order))
    for axis in range(len(axes)):
        x = load(before.sites, axis * before.sites.shape[1] + k, 8)
        store(rim.sites, axis * rim.sites.shape[1] + size, look_up(x, order))
    return size + popcount(mask)


@called
def _leap(flock: Flock, axes: tuple[int, ...], safe: int) -> int:
    """Take everyone through a round, and set aside those with r² >= `safe` halfway."""
    never_inline()
    rim, generators = 0, streams.resume(flock.state)
    for first in range(0, flock.N, CHUNK):
        kept = 0  # groups with a rim walker. The next group overwrites any other in `before`
        for i in range(first, min(first + CHUNK, flock.N), GROUP):
            words, generators = _draw(flock, axes, i, generators)
            mask = bitmask(_leap_group(flock, axes, i, GROUP * kept, words) > safe - 1)
            flock.outside[uint64(kept)] = mask
            kept += mask != 0
        for group in range(kept):
            mask = int64(flock.outside[uint64(group)])
            rim = _set_aside(flock, axes, GROUP * group, mask & 255, rim)
            rim = _set_aside(flock, axes, GROUP * group + 8, mask >> 8, rim)
    streams.suspend(flock.state, generators)
    fill_group(flock.rim, rim, axes)
    return rim


@pasted
def _begin_round(flock: Flock, axes: tuple[int, ...], t: int, core: int) -> None:
    if flock.may_leap:
        # No step of a round is farther than half a round from its middle one.
        safe = int(max(0.0, math.sqrt(core) - ROUND[len(axes)] // 2 - 1e-6) ** 2)
        if safe > 0.7 * t:  # r² averages t, so the rim is at most about half of the walkers
            flock.rim_size[0] = _leap(flock, axes, safe)
            return
    flock.rim_size[0], generators = -1, streams.resume(flock.state)
    for i in range(0, flock.N, GROUP):
        words, generators = _draw(flock, axes, i, generators)
        store(flock.everyone.words, i, words)
    streams.suspend(flock.state, generators)


@inlined
def _step_group(flock: Flock, axes: tuple[int, ...], walkers: Walkers, i: int) -> None:
    sites, words = walkers.sites, load(walkers.words, i, GROUP)
    store(walkers.words, i, words * (2 * len(axes)))
    for axis in range(len(axes)):
        x = load(sites, axis * sites.shape[1] + i, GROUP) + _hop(flock, axes, axis, words)
        store(sites, axis * sites.shape[1] + i, x)


@inlined
def _farthest(sites: np.ndarray, axes: tuple[int, ...], i: int, end: int) -> int:
    most = load(sites, 0, GROUP) & 0
    while i < end:
        r2 = most & 0
        for axis in range(len(axes)):
            x = load(sites, axis * sites.shape[1] + i, GROUP)
            r2 = r2 + x * x
        most, i = larger(most, r2), i + GROUP
    return largest(most)


@pasted
def step(
    flock: Flock, visited: Visited, t: int, phase: int, core: int, watch: bool
) -> tuple[int, int]:
    """Step from time t, `phase` steps into a round, with all sites of r² < `core` visited.

    Returns the number of new sites, and with `watch` the largest r² of any walker outside the core.
    """
    axes = visited.axes
    if phase == 0:
        _begin_round(flock, axes, t, core)
    size, found = flock.rim_size[0], 0
    walkers, size = (flock.everyone, flock.N) if size < 0 else (flock.rim, size)
    for first in range(0, size, CHUNK):
        # Moving and marking are separate loops: the first is all SIMD, the second scattered.
        end = min(first + CHUNK, size)
        for i in range(first, end, GROUP):
            _step_group(flock, axes, walkers, i)
            locate(visited, walkers.sites, i)
        found += visit_located(visited, walkers.sites, first, end - first)
    return found, _farthest(walkers.sites, axes, 0, size) if watch else 0
