"""The engine for d = 1, where the territory is an interval and needs no visited set.

A word's set bits are its steps up. So their number takes a group through a whole round, and only
a group that may pass an end of the interval goes over the round step by step.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers.engines.hypercubic import crowd as crowds
from walkers.engines.hypercubic import hitting, recording
from walkers.engines.hypercubic.crowd import HypercubicCrowd
from walkers.engines.hypercubic.hitting import OnAxis
from walkers.engines.hypercubic.recording import CROWD_REACH, DONE, Inputs, Outer
from walkers.engines.shared import directions
from walkers.engines.shared.directions import GROUP, OUTCOMES, ROUND
from walkers.jit.arrays import aligned
from walkers.jit.cache import kernel
from walkers.jit.lanes import bitmask, larger, largest, load, set_bits, store, widen
from walkers.jit.options import inlined
from walkers.rng import streams
from walkers.rng.streams import Generators
from walkers.rows import writing
from walkers.rows.quantities import RADIUS_SCALE

_STEPS, _OUTCOMES = ROUND[1], OUTCOMES[1]


class Line(NamedTuple):
    sites: np.ndarray  # (1, walker)
    spare: np.ndarray
    # For each step of a round, the largest x and the largest -x that a lane has seen. Values left
    # from earlier rounds lie within the visited interval, and do no harm.
    right: np.ndarray
    left: np.ndarray


class Ends(NamedTuple):
    """The territory, and how much of it has been recorded."""

    left: int  # the left end, as a positive distance
    right: int
    k: int  # times recorded
    outer: Outer


def line(N: int) -> Line:
    sites = aligned(1, -(-N // GROUP) * GROUP, np.int32)
    return Line(sites, directions.spare_lanes(N), *aligned(2, _STEPS * GROUP, np.int32))


@inlined
def _note(inputs: Inputs, row: np.ndarray, t: int, left: int, right: int, old: Ends) -> Ends:
    """Update the interval's ends at time t, and record the observables if t is asked for."""
    k, outer, far = old.k, old.outer, max(left, right)
    if far * far > outer.r2:
        outer = recording.track_outer(inputs, row, t, far * far, outer.passed)
    if t == inputs.columns.times[uint64(k)]:
        inner = (min(left, right) + 1) * RADIUS_SCALE
        writing.record(inputs.columns, row, k, left + right + 1, outer.radius, inner, right)
        k += 1
    return Ends(left, right, k, outer)


@inlined
def _round(line: Line, N: int, ends: Ends, generators: Generators) -> tuple[bool, Generators]:
    """Take everyone through a round, and say whether anyone came near an end."""
    near = False
    for i in range(0, N, GROUP):
        words, generators = directions.draw(generators, _OUTCOMES, 0, line.spare)
        if i + GROUP > N:
            words = directions.repeat_first(words, line.spare)
        x, up = load(line.sites, i, GROUP), widen(set_bits(words), line.sites)
        store(line.sites, i, x + up + up - _STEPS)
        if bitmask((x + up > ends.right) | (x + up < _STEPS - ends.left)):
            near, coming = True, widen(words, line.sites) << _STEPS
            for at in range(0, _STEPS * GROUP, GROUP):
                x, coming = x - ((coming >> 31) | 1), coming << 1
                store(line.right, at, larger(load(line.right, at, GROUP), x))
                store(line.left, at, larger(load(line.left, at, GROUP), x * -1))
    return near, generators


@inlined
def _follow(
    inputs: Inputs, line: Line, targets: OnAxis | None, row: np.ndarray, t: int, ends: Ends
) -> None:
    """Follow single walkers from time t to the end."""
    for at in range(_STEPS * GROUP):
        line.left[uint64(at)] = line.right[uint64(at)] = 0
    generators = streams.resume(inputs.state)
    while ends.k < len(inputs.columns.times):
        near, generators = _round(line, inputs.N, ends, generators)
        end = t + _STEPS
        if near or inputs.columns.times[uint64(ends.k)] <= end:
            is_close = False  # to a target
            if targets is not None:
                is_close = hitting.any_within(
                    targets, row, -ends.left - _STEPS, ends.right + _STEPS
                )
            zero = load(line.left, 0, GROUP) & 0
            left, right = zero + ends.left, zero + ends.right
            for at in range(0, _STEPS * GROUP, GROUP):
                left = larger(left, load(line.left, at, GROUP))
                right, t = larger(right, load(line.right, at, GROUP)), t + 1
                if targets is not None:  # noqa: SIM102 (Numba prunes it only if it stands alone)
                    if is_close:
                        hitting.note_interval(targets, row, -largest(left), largest(right), t)
                if (
                    t == end
                    or t == inputs.columns.times[uint64(ends.k)]
                    or len(inputs.columns.radii)
                ):
                    ends = _note(inputs, row, t, largest(left), largest(right), ends)
                    if ends.k == len(inputs.columns.times):
                        return
        t = end


@inlined
def _trial(
    inputs: Inputs, crowd: HypercubicCrowd, line: Line, targets: OnAxis | None, row: np.ndarray
) -> int:
    if targets is not None:
        hitting.begin(targets, row)
    writing.clear_passages(inputs.columns, row)
    crowds.gather_at_origin(crowd, inputs.N)
    t, left, right, ends = 0, 0, 0, Ends(0, 0, 0, Outer(0, 0, 0))
    while True:
        if targets is not None:
            hitting.note_interval(targets, row, -left, right, t)
        ends = _note(inputs, row, t, left, right, ends)
        if ends.k == len(inputs.columns.times):
            return DONE
        if t == inputs.handover:
            break
        crowds.halve(crowd, t, ends.outer.r2, int64(1), int64(-1))  # type: ignore[arg-type]
        left += crowd.counts[uint64(crowd.centres[0] - left - 1)] > 0
        right += crowd.counts[uint64(crowd.centres[0] + right + 1)] > 0
        t += 1
        if max(left, right) > inputs.crowd_reach:
            return CROWD_REACH
    crowds.disperse(crowd, line.sites, t, ends.outer.r2)
    for i in range(inputs.N, line.sites.shape[1]):
        line.sites[0, uint64(i)] = line.sites[0, uint64(inputs.N & -GROUP)]
    _follow(inputs, line, targets, row, t, ends)
    return DONE


@kernel
def run_trials(
    inputs: Inputs,
    crowd: HypercubicCrowd,
    line: Line,
    targets: OnAxis | None,
    first: int,
    out: np.ndarray,
) -> tuple[int, int]:
    """Fill one row of `out` per trial. Returns the rows that are done, and why it stopped."""
    for i in range(len(out)):
        streams.start(inputs.state, inputs.seed, inputs.version, inputs.d, inputs.N, first + i)
        outcome = _trial(inputs, crowd, line, targets, out[i])
        if outcome != DONE:
            return i, outcome
    return len(out), DONE
