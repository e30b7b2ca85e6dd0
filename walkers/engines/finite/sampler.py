"""A cell's arrays on a finite medium, and one of its trials in full."""

import numpy as np

from walkers import frozen
from walkers.engines.finite import crowd, side_by_side, singles, sizing, trials
from walkers.media.medium import FiniteMedium
from walkers.media.torus_and_box import Box
from walkers.rng import streams
from walkers.rows import first_times
from walkers.rows.layout import Layout, Outcomes
from walkers.rows.quantities import RADIUS_SCALE, Readings, built_in
from walkers.sampler import Progress, Sampler, Trace, first_visits
from walkers.spec import Cell
from walkers.waiting import interruptibly


class FiniteSampler(Sampler):
    """Runs trials of one cell. With `is_traced` it lists the sites, and runs on after covering."""

    def __init__(
        self,
        medium: FiniteMedium,
        cell: Cell,
        readings: Readings,
        seed: int,
        is_traced: bool = False,
    ) -> None:
        self._cell, self._seed, self._is_traced = cell, seed, is_traced
        self._readings = readings
        self.together = 1 if is_traced else sizing.side_by_side(medium, cell, readings)
        self._block = sizing.block(cell.N, self.together)
        self._state = np.zeros(streams.STATE_WORDS, np.uint64)
        self._key, self._size = medium.stream_key(dict(cell.parameters)), 0
        self._run_trials = trials.run_trials.bind()
        self.layout = Layout([*built_in(readings), *medium.quantities])
        followed = self.together * cell.N if cell.N <= frozen.MOST_FINITE_SINGLES else 1
        self.walkers = singles.singles(cell.d, followed, self._block)
        self.move_to(medium)

    def move_to(self, medium: FiniteMedium) -> None:
        """Run further trials on this medium: the first, or another graph of its family."""
        d, N, parameters = self._cell.d, self._cell.N, dict(self._cell.parameters)
        size, is_crowd = medium.size(d, parameters), sizing.starts_as_crowd(medium, self._cell)
        self._rule = medium.rule(d, parameters)
        self._inputs = trials.FiniteInputs(
            seed=self._seed,
            key=self._key,
            d=d,
            N=N,
            state=self._state,
            size=size,
            first_site=medium.first_site(d, parameters),
            starts_as_crowd=is_crowd,
            steps_per_word=sizing.steps_per_word(medium, d),
        )
        sites = medium.target_sites(d, parameters, self._readings.targets)
        targets = first_times.targets(self.layout, sites, self._readings.limit)
        if size == self._size:
            self.lanes: side_by_side.SideBySide = self.lanes._replace(targets=targets)
        else:
            self._size, columns = size, self.layout.columns(size)
            self.lanes = side_by_side.lanes(
                columns, targets, size, self.together, self._block, self._is_traced
            )
            self.crowd = crowd.crowd(self._state, medium.directions(d), size if is_crowd else 0, N)

    def fill(self, first: int, out: np.ndarray) -> Outcomes:
        arguments = self._inputs, self._rule, self.lanes, self.walkers, self.crowd, first, out
        interruptibly(lambda: self._run_trials(*arguments))
        return Outcomes(out)


def trace(medium: Box, cell: Cell, t: int, seed: int, trial: int, progress: Progress) -> Trace:
    readings = Readings(tuple(range(t + 1)), ("S", "R_outer"))
    sampler = FiniteSampler(medium, cell, readings, seed, is_traced=True)
    row = sampler.watched(trial, progress)
    S, R_outer = (sampler.layout.part(row, name) for name in readings.observables)
    size = sampler.crowd.sizes[crowd.OCCUPIED]
    occupied, walkers = sampler.crowd.sites[:size], sampler.crowd.counts[:size]
    if not size:
        occupied, walkers = np.unique(sampler.walkers.trail[0, : cell.N], return_counts=True)
    sites, occupied = (
        medium.positions(cell.d, dict(cell.parameters), each)
        for each in (sampler.lanes.journal[: S[-1]], occupied)
    )
    return Trace(sites, first_visits(S), occupied, walkers, R_outer[-1] / RADIUS_SCALE)
