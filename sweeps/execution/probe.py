"""Timing a cell's trials in a second or so, however long they are."""

import math
from dataclasses import replace
from typing import NamedTuple

from sweeps.execution.batch import Batch, Result, compute
from sweeps.store.record import Source
from walkers import choose, limits
from walkers.model import Model, worker_bytes
from walkers.spec import Cell
from walkers.stats.sums import Sums

PROBE_SECONDS = 0.05  # for which quick trials are run
LONGEST_TRIAL = 1.0  # a trial that would take longer is timed to an earlier t, and scaled up
PROBE_BYTES = 10**9
# The walkers' steps in the first trial that is timed. The plain walk on Z^d is known to be quick.
FIRST_STEPS, FIRST_PLAIN_STEPS = 10**5, 3 * 10**7
MOST_TRIALS = 10**5
GROWTH = 4  # at most, from one t that is tried to the next
FAR = 30  # a trial that is scaled up by more than this may cost quite another amount
FAR_BEYOND = 10  # times the last t
MUCH_SECONDS = 10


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
    awaited = [each.name for each in model.layout.quantities.values() if each.is_awaited]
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
        is_waiting = asked.awaits and _awaits_more(short, result)
        if t >= (last := model.spec.last_t if is_waiting else asked.t[-1]):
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
            return Probe(
                short, result, seconds[-1] * scale, _doubt(model, cell, t, scale, is_waiting)
            )
        times.append(later)
    if t != asked.t[-1] or seconds[-1] < PROBE_SECONDS or result.together > 1:
        count = min(MOST_TRIALS, math.ceil(GROWTH * LONGEST_TRIAL / seconds[-1]))
        result, short = _run(model, cell, count), model
    return Probe(short, result, result.kernel_seconds / result.sums.trials)


def _advice(model: Model, lasts: float) -> str:
    """What to do about trials that last so long, if that is far beyond the last t."""
    if not 0 < FAR_BEYOND * (last := model.readings.t[-1]) < lasts:
        return ""
    return (
        f"To end each trial at t = {last:,}, with the chance that a first time has not come by "
        "each t, run into a new store with --survival."
    )


def costly_wait(model: Model, cell: Cell, result: Result, trials: int) -> str:
    """A warning, if so many trials like these spend much time, and nearly all beyond the last t."""
    layout, sums = model.layout, result.sums
    if not model.readings.awaits or result.kernel_seconds / sums.trials * trials < MUCH_SECONDS:
        return ""
    assert isinstance(sums, Sums)
    awaited = [each.name for each in layout.quantities.values() if each.is_awaited]
    means = [
        x.mean for name in awaited for _, x in sums.of_quantity(layout, name, slice(-10, None))
    ]
    if_censored = 0 if model.spec.may_stop else limits.LAST_T
    lasts = max(if_censored if math.isnan(mean) else mean for mean in means)
    advice = _advice(model, lasts)
    return advice and f"With {cell}, a trial awaits its first times until t = {lasts:.2g}. {advice}"


def _doubt(model: Model, cell: Cell, t: int, scale: float, is_waiting: bool) -> str:
    if is_waiting:
        return (
            f"With {cell}, a trial had not covered its share, or hit its targets, by t = {t:,}, "
            "where the timing ended. It may cost far more than is shown. " + _advice(model, t)
        ).rstrip()
    if scale > FAR:
        return (
            f"With {cell}, a trial was timed to t = {t:,}, and its cost is taken to grow in the "
            "same way up to the last t. If it ends sooner, it costs less than is shown."
        )
    return ""
