"""A cell's arrays on a finite medium, and one of its trials in full."""

import numpy as np

from walkers import frozen
from walkers.engines.finite import crowd, side_by_side, singles, sizing, trials
from walkers.media.medium import FiniteMedium
from walkers.media.torus_and_box import Box
from walkers.model import Cell
from walkers.rng import streams
from walkers.rows.layout import Layout
from walkers.rows.quantities import RADIUS_SCALE, Readings, built_in
from walkers.traces import Progress, Trace, first_visits
from walkers.waiting import interruptibly


class FiniteWorkspace:
    """Runs trials of one cell. With `is_traced` it lists the sites, and runs on after covering."""

    def __init__(
        self,
        medium: FiniteMedium,
        cell: Cell,
        readings: Readings,
        seed: int,
        is_traced: bool = False,
    ) -> None:
        d, N, parameters = cell.d, cell.N, dict(cell.parameters)
        size, is_crowd = medium.size(d, parameters), sizing.starts_as_crowd(medium, cell)
        count = 1 if is_traced else sizing.side_by_side(medium, cell, readings)
        block, state = sizing.block(N, count), np.zeros(streams.STATE_WORDS, np.uint64)
        self.row, self._rule = Layout(built_in(readings)), medium.rule(d, parameters)
        self._inputs = trials.FiniteInputs(
            seed=seed,
            key=medium.stream_key(parameters),
            d=d,
            N=N,
            state=state,
            size=size,
            first_site=medium.first_site(d, parameters),
            starts_as_crowd=is_crowd,
            steps_per_word=sizing.steps_per_word(medium, d),
        )
        self.lanes = side_by_side.lanes(self.row.columns(size), size, count, block, is_traced)
        followed = count * N if N <= frozen.MOST_FINITE_SINGLES else 1
        self.walkers = singles.singles(d, followed, block)
        self.crowd = crowd.crowd(state, medium.directions(d), size if is_crowd else 0, N)

    def run(self, first: int, count: int, progress: Progress = lambda t: None) -> np.ndarray:
        """The rows of `count` trials, from trial number `first` on. `progress` gets the time."""
        out = np.empty((count, self.row.width), np.int64)
        arguments = self._inputs, self._rule, self.lanes, self.walkers, self.crowd, first, out
        interruptibly(
            lambda: trials.run_trials(*arguments),
            lambda: progress(self.lanes.progress[0, side_by_side.T]),
        )
        return out


def trace(medium: Box, cell: Cell, t: int, seed: int, trial: int, progress: Progress) -> Trace:
    space = FiniteWorkspace(
        medium, cell, Readings(tuple(range(t + 1)), ("S", "R_outer")), seed, True
    )
    (row,) = space.run(trial, 1, lambda now: progress(now / (t + 1)))
    S, R_outer = (space.row.part(row, name) for name in ("S", "R_outer"))
    size = space.crowd.sizes[crowd.OCCUPIED]
    occupied, walkers = space.crowd.sites[:size], space.crowd.counts[:size]
    if not size:
        occupied, walkers = np.unique(space.walkers.trail[0, : cell.N], return_counts=True)
    sites, occupied = (
        medium.positions(cell.d, dict(cell.parameters), each)
        for each in (space.lanes.journal[: S[-1]], occupied)
    )
    return Trace(sites, first_visits(S), occupied, walkers, R_outer[-1] / RADIUS_SCALE)
