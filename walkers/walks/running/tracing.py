"""One trial of a walk in full, in two passes: one counts the sites, and one lists them."""

from functools import partial

import numpy as np

from walkers.media import pictures
from walkers.media.medium import Medium
from walkers.media.sites import pack
from walkers.media.torus_and_box import Box
from walkers.rows.quantities import RADIUS_SCALE, Readings
from walkers.sampler import Progress, Trace, first_visits
from walkers.spec import Cell
from walkers.user_code.walk import Walk
from walkers.walks.running.runner import Runner
from walkers.walks.running.state import ROWS, S


def trace(
    code: Walk, medium: Medium, cell: Cell, t: int, seed: int, trial: int, progress: Progress
) -> Trace:
    def one_pass(done: float, readings: Readings, **room: int) -> Runner:
        runner = Runner(code, medium, cell, readings, seed, True, **room)
        runner.watched(trial, lambda share: progress(done + share / 2))
        return runner

    on_Z = medium.has_rows and not medium.is_finite
    # A row may lie too far away for R_outer's column, and then its distance is taken afterwards.
    first = one_pass(0, Readings((t,), ("S",) if on_Z else ("S", "R_outer"))).state
    room = {"journal": first.counters[S], "walkers": first.counters[ROWS]}
    second = one_pass(0.5, Readings(tuple(range(t + 1))), **room)
    sites, times = second.state.journal, first_visits(second.layout.part(second.state.row, "S"))
    occupied, walkers = np.unique(second.state.last, axis=0, return_counts=True)
    farthest = first.farthest[0]
    if on_Z:
        farthest = np.linalg.norm(sites, axis=1).max(initial=0)
    R_outer = np.round(farthest * RADIUS_SCALE) / RADIUS_SCALE
    if on_Z:
        return Trace(sites, times, occupied, walkers, R_outer)
    if isinstance(medium, Box):
        positions = partial(medium.positions, cell.d, dict(cell.parameters))
        return Trace(positions(sites[:, 0]), times, positions(occupied[:, 0]), walkers, R_outer)
    packed = Trace(pack(sites), times, pack(occupied), walkers, R_outer)
    return pictures.in_space(packed, medium, second.state.rule, cell.d)
