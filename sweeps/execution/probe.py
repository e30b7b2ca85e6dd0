"""Timing a few trials of a cell in about a second, however wrong the time model is."""

from dataclasses import replace
from typing import NamedTuple

from sweeps.execution.batch import Batch, Result, compute
from sweeps.store.cell_trials import Source
from walkers.limits import LAST_T, PROCESS_BYTES, machine_memory
from walkers.model import Cell, Model
from walkers.rows.quantities import Readings

PROBE_SECONDS = 0.05  # per cell
LONGEST_PROBE = 0.5  # a trial that takes longer is timed to an earlier t, and scaled up
PROBE_BYTES = 10**9
MOST_TRIALS = 1000
GROWTH = 10  # from one t that is tried to the next


class Probe(NamedTuple):
    readings: Readings  # those that were run
    result: Result
    seconds: float  # the estimate for one trial of the readings that were asked for
    doubt: str = ""  # why that estimate may be far off


def probe(model: Model, cell: Cell, asked: Readings) -> Probe:
    readings = _shortened(model, cell, asked)
    # The time model knows all there is to know of the plain walk on Z^d.
    if model.keys and (slow := _if_too_slow(model, cell, asked, readings)):
        return slow
    count = min(MOST_TRIALS, int(PROBE_SECONDS / model.seconds(cell, readings)))
    result = _run(model, cell, readings, count)
    return Probe(readings, result, _scaled(model, cell, result, readings, asked))


def _until(readings: Readings, last: int) -> Readings:
    return replace(readings, t=(*(early for early in readings.t if early < last), last))


def _shortened(model: Model, cell: Cell, readings: Readings) -> Readings:
    """The readings up to a time that a probe can afford, by the model's estimate."""
    if readings.has_first_times and model.seconds(cell, readings) > LONGEST_PROBE / 20:
        readings = replace(readings.without_first_times(), t=(max(readings.t[-1], 10**5),))
    room = min(PROBE_BYTES, machine_memory() - PROCESS_BYTES)
    while readings.t[-1] > 1 and (
        model.seconds(cell, readings) > LONGEST_PROBE or model.memory(cell, readings) > room
    ):
        readings = _until(readings, readings.t[-1] * 3 // 4)
    return readings


def _run(model: Model, cell: Cell, readings: Readings, count: int = 1) -> Result:
    """Run about so many trials, or as many as run side by side."""
    affordable = int(LONGEST_PROBE / model.seconds(cell, readings))
    count = max(1, count, min(model.side_by_side(cell, readings), affordable))
    source = Source(0, model.stream_version)
    return compute(Batch(model, readings, cell, source, 0, count, LONGEST_PROBE))


def _scaled(model: Model, cell: Cell, result: Result, run: Readings, asked: Readings) -> float:
    """A trial's seconds for the readings that were asked for, from those that were run."""
    seconds = result.kernel_seconds / result.sums.trials
    return seconds * model.seconds(cell, asked) / model.seconds(cell, run)


def _if_too_slow(model: Model, cell: Cell, asked: Readings, readings: Readings) -> Probe | None:
    """Run to ever later times, and give a probe only if `readings` prove too costly to run.

    A trial cannot be interrupted, so no time is tried before a tenth of it has been timed.
    """
    t, before = 0, None
    is_waiting = readings.has_first_times
    while t < (LAST_T if is_waiting else readings.t[-1]):
        short = _until(replace(readings, cut_short=True), t)
        result = _run(model, cell, short)
        is_waiting = _awaits_more(model, short, result)
        later = min(max(1, GROWTH * t), LAST_T if is_waiting else readings.t[-1])
        # Until the cost doubles from one time to the next, it is mostly that of starting a trial.
        seconds = result.kernel_seconds
        is_growing = before is not None and seconds > 2 * before
        if is_growing and later > t and seconds * later / t > 2 * LONGEST_PROBE:
            return _cut_short(model, cell, result, short, asked, is_waiting)
        t, before = later, seconds
    return None


def _awaits_more(model: Model, run: Readings, result: Result) -> bool:
    """Whether a trial that was cut short still lacked a cover time or a hitting time."""
    layout, sums = model.layout(run), result.sums
    awaited = [each.name for each in layout.quantities.values() if each.needs_finite]
    return any(count < sums.trials for x in awaited for count, _ in sums.of_quantity(layout, x))


def _cut_short(
    model: Model, cell: Cell, result: Result, run: Readings, asked: Readings, is_waiting: bool
) -> Probe:
    """The probe of trials that were still costing more with each step when the timing ended."""
    t = run.t[-1]
    in_proportion = result.kernel_seconds / result.sums.trials * max(1, asked.t[-1] / t)
    by_model = _scaled(model, cell, result, run, asked)
    doubt = ""
    if is_waiting:
        doubt = (
            f"With {cell}, a trial had not covered its share, or hit its targets, by t = {t:,}, "
            "where the timing ended. It may cost far more than is shown."
        )
    elif in_proportion > 2 * by_model:
        doubt = (
            f"With {cell}, a trial was timed to t = {t:,}, and is taken to go on to the last t. If "
            "it ends sooner, it costs less than is shown."
        )
    return Probe(run, result, max(in_proportion, by_model), doubt)
