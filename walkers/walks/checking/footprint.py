"""The memory that a walk takes for each walker. Its text does not tell, so it is measured."""

import tracemalloc
from dataclasses import replace

from walkers.media.medium import Medium
from walkers.model import Cell
from walkers.rows.quantities import Readings
from walkers.walks.cost import FEW_WALKERS
from walkers.walks.reading.code import Code
from walkers.walks.running.runner import Runner

_GROWTH = 16  # from one N that is tried to the next
_MOST_BYTES = 2 * 10**8  # that a measurement takes


def _peak(code: Code, medium: Medium, cell: Cell, readings: Readings) -> int:
    """The most bytes that the walk's own arrays hold at once. Python traces Numba's too."""
    runner, was_tracing = Runner(code, medium, cell, readings, 0), tracemalloc.is_tracing()
    runner.run(0, 0)  # which compiles
    tracemalloc.start()
    try:
        tracemalloc.reset_peak()
        before, _ = tracemalloc.get_traced_memory()
        runner.run(0, 1)
        return tracemalloc.get_traced_memory()[1] - before
    finally:
        if not was_tracing:
            tracemalloc.stop()


def bytes_per_walker(code: Code, medium: Medium, cell: Cell, readings: Readings) -> float | None:
    """From one time step with ever more walkers. It is 0 once more of them take no more memory.

    It is None for a walk that fails. That may only be at an N which nobody asked for.
    """
    short, N = replace(readings.without_first_times(), t=(1,)), FEW_WALKERS // _GROWTH
    try:
        member = medium.example(dict(cell.parameters))
        peak = _peak(code, member, cell._replace(N=N), short)
        while True:
            more = _peak(code, member, cell._replace(N=_GROWTH * N), short)
            each, N, peak = (more - peak) / ((_GROWTH - 1) * N), _GROWTH * N, more
            if each < 0.5:
                return 0
            if _GROWTH * N > cell.N or _GROWTH * peak > _MOST_BYTES:
                return each
    except ValueError:
        return None
