"""One trial of a walk in full, in two passes: one counts the sites, and one lists them."""

import numpy as np

from walkers.media import pictures
from walkers.media.boxes import Box
from walkers.media.medium import Medium, pack
from walkers.model import HYPERCUBIC, Cell
from walkers.observables import RADIUS_SCALE, Readings
from walkers.traces import Progress, Trace, first_visits
from walkers.waiting import interruptibly
from walkers.walks.reading.code import Code
from walkers.walks.running.runner import Runner
from walkers.walks.running.state import ROWS, S, T


def trace(
    code: Code, medium: Medium, cell: Cell, t: int, seed: int, trial: int, progress: Progress
) -> Trace:
    def one_pass(done: float, readings: Readings, **room: int) -> Runner:
        runner, share = Runner(code, medium, cell, readings, seed, True, **room), 0.5 / (t + 1)
        interruptibly(
            lambda: runner.rows(trial, 1), lambda: progress(done + share * runner.state.counters[T])
        )
        return runner

    is_cubic = medium.name == HYPERCUBIC  # where a site may be too far for R_outer's column
    first = one_pass(0, Readings((t,), ("S",) if is_cubic else ("S", "R_outer"))).state
    room = {"journal": first.counters[S], "walkers": first.counters[ROWS]}
    second = one_pass(0.5, Readings(tuple(range(t + 1))), **room)
    state = second.state
    occupied, walkers = np.unique(state.last, axis=0, return_counts=True)
    farthest = (
        np.linalg.norm(state.journal, axis=1).max(initial=0) if is_cubic else first.farthest[0]
    )
    R_outer = np.round(farthest * RADIUS_SCALE) / RADIUS_SCALE
    times = first_visits(second.layout.part(state.row, "S"))
    if is_cubic:
        return Trace(state.journal, times, occupied, walkers, R_outer)
    if isinstance(medium, Box):
        sites, occupied = (
            medium.positions(cell.d, dict(cell.parameters), x[:, 0])
            for x in (state.journal, occupied)
        )
        return Trace(sites, times, occupied, walkers, R_outer)
    packed = Trace(pack(state.journal), times, pack(occupied), walkers, R_outer)
    return pictures.in_space(packed, medium, state.rule, cell.d)
