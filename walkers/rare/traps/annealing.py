"""One annealing run: all paths of N walkers, under a weight exp(-λS) whose λ rises from 0.

A move draws a stretch of one walker's path again. One that ends early is shuffled, which keeps its
end, and one that reaches the last step is drawn freely. A count of visits for each site makes the
change in S cost only the stretch.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers.jit.bits import high_word
from walkers.jit.cache import kernel
from walkers.jit.lanes import store
from walkers.jit.options import inlined
from walkers.rare.traps.schedule import SCALE, Schedule
from walkers.rng import streams

_WALL = -1  # the count on the faces of the box
_CHOICES = 8  # words that a move takes, besides one for each step


class Paths(NamedTuple):
    state: np.ndarray  # of the random stream
    steps: np.ndarray  # what each direction adds to a place
    counts: np.ndarray
    places: np.ndarray  # (walker, t)
    proposal: np.ndarray  # places of one stretch
    words: np.ndarray


def paths(d: int, N: int, t: int, reach: int) -> Paths:
    width = 2 * reach + 3
    if width**d >= 2**31:
        raise MemoryError(f"A walker went {reach:,} sites away, too far for trapping in d = {d}.")
    counts = np.zeros((width,) * d, np.int32)
    for axis in range(d):
        np.moveaxis(counts, axis, 0)[[0, -1]] = _WALL
    steps = np.array([sign * width**axis for axis in range(d) for sign in (-1, 1)], np.int32)
    places, proposal = np.full((N, t + 1), counts.size // 2, np.int32), np.zeros(t + 1, np.int32)
    state, words = np.zeros(streams.STATE_WORDS, uint64), np.zeros(t + _CHOICES + 4, uint64)
    return Paths(state, steps, counts.ravel(), places, proposal, words)


@inlined
def _draw(paths: Paths, first: int, count: int) -> None:
    generators = streams.resume(paths.state)
    for i in range(first, first + count, streams.GENERATORS):
        words, generators = streams.draw(generators)
        store(paths.words, i, words)
    streams.suspend(paths.state, generators)


@inlined
def _below(paths: Paths, word: int, n: int) -> int:
    return int64(high_word(paths.words[uint64(word)], n))  # type: ignore[return-value]


@inlined
def _propose_freely(paths: Paths, length: int) -> None:
    for i in range(length):
        paths.proposal[uint64(i)] = paths.steps[
            uint64(_below(paths, _CHOICES + i, len(paths.steps)))
        ]


@inlined
def _propose_shuffled(paths: Paths, old: np.ndarray) -> None:
    new, length = paths.proposal, len(old) - 1
    for i in range(length):
        earlier = uint64(_below(paths, _CHOICES + i, i + 1))
        new[uint64(i)] = new[earlier]
        new[earlier] = old[uint64(i + 1)] - old[uint64(i)]
    # Shuffling keeps the number of steps along each axis, so an opposite pair may turn too.
    a, b = uint64(_below(paths, 4, length)), uint64(_below(paths, 5, length))
    if new[a] == -new[b]:
        new[a] = step = paths.steps[uint64(_below(paths, 6, len(paths.steps)))]
        new[b] = -step


@inlined
def _enter(paths: Paths, place: int, length: int) -> int:
    """Turn the proposed steps into places, and add their visits.

    Returns the number of new sites, or -1 at a wall.
    """
    found, counts = 0, paths.counts
    for i in range(length):
        paths.proposal[uint64(i)] = place = place + paths.proposal[uint64(i)]
        count = counts[uint64(place)]
        if count == _WALL:
            return -1
        counts[uint64(place)] = count + 1
        found += count == 0
    return found


@inlined
def _add(counts: np.ndarray, places: np.ndarray, change: int) -> int:
    """Add to the visit counts of some places. Returns how many counts came to 0."""
    emptied = 0
    for i in range(len(places)):
        counts[uint64(places[uint64(i)])] = count = counts[uint64(places[uint64(i)])] + change
        emptied += count == 0
    return emptied


@inlined
def _keep(paths: Paths, stretch: np.ndarray) -> None:
    for i in range(len(stretch) - 1):
        stretch[uint64(i + 1)] = paths.proposal[uint64(i)]


@inlined
def _move(paths: Paths, S: int, rate: float, longest: int) -> int:
    """Try one move. Returns the new S, or 0 at a wall."""
    _draw(paths, 0, _CHOICES)
    t, span = paths.places.shape[1] - 1, 2 + _below(paths, 1, longest >> _below(paths, 7, 3))
    # A stretch may overhang either end of the path, so that all steps are redrawn equally often.
    start = _below(paths, 2, t + span - 1) - span + 1
    start, end = max(start, 0), min(start + span, t)
    walker = uint64(_below(paths, 0, len(paths.places)))
    stretch, length = paths.places[walker][start : end + 1], end - start
    _draw(paths, _CHOICES, length)
    if end == t:
        _propose_freely(paths, length)
    else:
        _propose_shuffled(paths, stretch)
    found = _enter(paths, stretch[0], length)
    if found < 0:
        return 0
    change = found - _add(paths.counts, stretch[1:], -1)
    if change <= 0 or (paths.words[3] >> uint64(11)) * 2.0**-53 < math.exp(-rate * change):
        _keep(paths, stretch)
        return S + change
    _add(paths.counts, stretch[1:], 1)
    _add(paths.counts, paths.proposal[:length], -1)
    return S


@kernel
def begin(paths: Paths, seed: int, key: int, d: int, trial: int) -> int:
    """Draw plain paths. Returns S, or 0 at a wall."""
    N, t, origin = len(paths.places), paths.places.shape[1] - 1, len(paths.counts) // 2
    streams.start(paths.state, seed, key, d, N, trial)
    for i in range(N):
        for place in paths.places[i]:
            paths.counts[uint64(place)] = 0
    S, paths.counts[origin] = 1, 1
    for i in range(N):
        _draw(paths, _CHOICES, t)
        _propose_freely(paths, t)
        found = _enter(paths, origin, t)
        if found < 0:
            return 0
        _keep(paths, paths.places[i])
        S += found
    return S


@kernel
def anneal(paths: Paths, plan: Schedule, S: int, first: int, end: int, sizes: np.ndarray) -> int:
    """Go through some stages, and note S at the start of each. Returns the last S, or 0."""
    for stage in range(first, end):
        sizes[stage] = S
        for _ in range(plan.moves[stage]):
            S = _move(paths, S, plan.levels[stage] / SCALE, plan.stretches[stage])
            if not S:
                return 0
    return S
