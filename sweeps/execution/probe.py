"""Timing a cell's trials in a second or so, however long they are."""

import math
from dataclasses import replace
from typing import NamedTuple

from sweeps.execution.batch import Batch, Result, compute
from sweeps.store.record import Source
from walkers import choose, limits
from walkers.model import Model, worker_bytes
from walkers.spec import Cell

PROBE_SECONDS = 0.05  # for which quick trials are run
LONGEST_TRIAL = 1.0  # a trial that would take longer is timed to an earlier t, and scaled up
PROBE_BYTES = 10**9
# The walkers' steps in the first trial that is timed. The plain walk on Z^d is known to be quick.
FIRST_STEPS, FIRST_PLAIN_STEPS = 10**5, 3 * 10**7
MOST_TRIALS = 10**5
GROWTH = 4  # at most, from one t that is tried to the next
FAR = 30  # a trial that is scaled up by more than this may cost quite another amount


class Probe(NamedTuple):
    model: Model  # with the readings that were run
    result: Result
    seconds: float  # of one trial with the readings that were asked for
    doubt: str = ""  # why that may be far off


def _until(model: Model, t: int) -> Model:
    """The model whose trials end at t, whatever they await."""
    times = (*(early for early in model.readings.t if early < t), t)
    return choose.model(model.spec.reading(replace(model.readings, t=times, cut_short=True)))


def _run(model: Model, cell: Cell, count: int = 1) -> Result:
    source = Source(0, model.stream_version)
    return compute(Batch(model.spec, cell, source, 0, count, PROBE_SECONDS))


def _awaits_more(model: Model, result: Result) -> bool:
    """Whether a trial that was cut short still lacked a cover time or a hitting time."""
    found = model.stats.variables(model, {Cell(0, 0): result.sums})
    awaited = [each.name for each in model.layout.quantities.values() if each.needs_finite]
    return any(found[f"{name}_censored"].values.any() for name in awaited)


def _power(times: list[int], seconds: list[float]) -> float:
    """The power of t with which a trial's cost has lately grown.

    It is that of one walker's steps at least, and that of a crowd's volume at most.
    """
    if len(times) < 2:
        return 1
    earlier = max((k for k, t in enumerate(times) if 2 * t <= times[-1]), default=0)
    return min(4, max(1, math.log(seconds[-1] / seconds[earlier], times[-1] / times[earlier])))


def probe(model: Model, cell: Cell) -> Probe:
    """A trial cannot be interrupted. So one is run to ever later times, and only then many."""
    asked, room = model.readings, min(PROBE_BYTES, limits.memory())
    steps = FIRST_STEPS if model.spec.keys else FIRST_PLAIN_STEPS
    times, seconds = [max(1, min(asked.t[-1], steps // cell.N))], list[float]()
    while times[0] > 1 and worker_bytes(_until(model, times[0]), cell) > room:
        times[0] //= 2
    while True:
        result = _run(short := _until(model, t := times[-1]), cell)
        seconds.append(result.kernel_seconds)
        is_waiting = asked.has_first_times and _awaits_more(short, result)
        if t >= (last := limits.LAST_T if is_waiting else asked.t[-1]):
            break
        # While the cost hardly grows, it is mostly that of starting a trial.
        is_growing = len(seconds) > 1 and seconds[-1] > 1.5 * min(seconds)
        power, growth = _power(times, seconds), float(GROWTH)
        if is_growing:
            growth = min(growth, (LONGEST_TRIAL / seconds[-1]) ** (1 / power))
        later = min(last, int(growth * t))
        is_large = worker_bytes(_until(model, later), cell) > max(room, worker_bytes(short, cell))
        if later < min(last, 1.5 * t + 0.5) or is_large:
            scale = max(1, asked.t[-1] / t) ** power
            return Probe(short, result, seconds[-1] * scale, _doubt(cell, t, scale, is_waiting))
        times.append(later)
    if t != asked.t[-1] or seconds[-1] < PROBE_SECONDS or result.together > 1:
        count = min(MOST_TRIALS, math.ceil(GROWTH * LONGEST_TRIAL / seconds[-1]))
        result, short = _run(model, cell, count), model
    return Probe(short, result, result.kernel_seconds / result.sums.trials)


def _doubt(cell: Cell, t: int, scale: float, is_waiting: bool) -> str:
    if is_waiting:
        return (
            f"With {cell}, a trial had not covered its share, or hit its targets, by t = {t:,}, "
            "where the timing ended. It may cost far more than is shown."
        )
    if scale > FAR:
        return (
            f"With {cell}, a trial was timed to t = {t:,}, and its cost is taken to grow in the "
            "same way up to the last t. If it ends sooner, it costs less than is shown."
        )
    return ""
