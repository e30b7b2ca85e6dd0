"""A cell's arrays, which grow when a trial needs more room, and one of its trials in full."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from walkers import frozen
from walkers.engines.hypercubic import (
    crowd,
    few,
    few_radii,
    flock,
    hitting,
    line,
    recording,
    trail_steps,
    trails,
    trials,
)
from walkers.engines.hypercubic.recording import Inputs, Shells
from walkers.engines.hypercubic.sizing import MARGIN, Sizes, enlarged, sizes_for, tile_count
from walkers.engines.hypercubic.visited import tiles
from walkers.engines.hypercubic.visited.forms import Visited
from walkers.engines.shared import grid
from walkers.media.estimates import sites
from walkers.rng import streams
from walkers.rows.layout import Layout, Outcomes
from walkers.rows.quantities import RADIUS_SCALE, Readings, built_in
from walkers.sampler import Progress, Sampler, Trace, first_visits, some_times

_TOO_SMALL = {
    recording.REACH: "reach",
    recording.CROWD_REACH: "crowd_reach",
    recording.CORE: "core",
    recording.TILES: "tiles",
}

Fill = Callable[[int, np.ndarray], tuple[int, int]]  # an engine's `run_trials`, with its arrays


def _for_any_d(visited: grid.StampGrid | tiles.Tiles) -> grid.StampGrid | tiles.Tiles:
    """With an array of axes in place of a tuple, d is no constant of the compiled code."""
    return visited._replace(axes=np.array(visited.axes))


class HypercubicSampler(Sampler):
    """Runs trials of one cell.

    `journal` is the number of sites to list in order of first visit, and needs a flock on tiles.
    """

    def __init__(self, sizes: Sizes, seed: int, readings: Readings, journal: int = 0) -> None:
        self._seed, self._journal, self._readings = seed, journal, readings
        self.layout = Layout(built_in(readings))
        self._targets = hitting.on_axis(sizes.d, self.layout)
        self._allocate(sizes)

    def fill(self, first: int, out: np.ndarray) -> Outcomes:
        done, outcome = self._fill(first, out)
        if outcome != recording.DONE:
            self._allocate(enlarged(self.sizes, _TOO_SMALL[outcome]))
        return Outcomes(out[:done])

    def _allocate(self, sizes: Sizes) -> None:
        self.sizes = sizes
        self._fill: Fill = lambda first, out: (0, 0)  # the old arrays go before the new ones come
        self.visited: Visited | None = None
        self.crowd: crowd.HypercubicCrowd | None = None
        self.flock: flock.Flock | None = None
        inputs = Inputs(
            seed=self._seed,
            version=frozen.STREAM_VERSION,
            d=sizes.d,
            N=sizes.N,
            state=np.zeros(streams.STATE_WORDS, np.uint64),
            columns=self.layout.columns(),
            handover=sizes.handover,
            reach=sizes.reach,
            crowd_reach=sizes.crowd_reach,
        )
        if sizes.handover or sizes.engine == "line":
            # A half step goes up to √2 beyond the crowd's reach, and the other half 1 more.
            self.crowd = crowd.crowd(inputs.state, sizes.d, sizes.crowd_reach + 3)
        engines = {
            "line": self._line,
            "few": self._few,
            "trails": self._trails,
            "flock": self._flock,
        }
        self._fill = engines[sizes.engine](inputs)

    def _line(self, inputs: Inputs) -> Fill:
        return line.run_trials.bind(
            inputs, self.crowd, line.line(self.sizes.followed), self._targets
        )

    def _few(self, inputs: Inputs) -> Fill:
        sizes, radii = self.sizes, None
        visited = grid.grid(inputs.d, sizes.reach + 1, f"u{sizes.stamp_bytes}")
        grid.build_walls(visited)
        walkers = few.few(inputs.d, inputs.N, visited)
        if self._readings.more_than_S:
            radii = few_radii.radii(inputs.d, sizes.core, len(walkers.visits.places))
        return few.run_trials.bind(inputs, _for_any_d(visited), walkers, radii, self._targets)

    def _trails(self, inputs: Inputs) -> Fill:
        visited, radii = tiles.tiles(inputs.d, self.sizes.tiles), None
        walkers = trail_steps.trails(inputs.d, inputs.N, visited)
        if self._readings.more_than_S:
            shells = Shells(*recording.outward(inputs.d, self.sizes.core))
            sites = np.zeros((inputs.N, inputs.d + 1), np.int64)
            radii = trails.TrailRadii(sites, shells, np.zeros(len(walkers.found), np.int64))
        return trails.run_trials.bind(inputs, _for_any_d(visited), walkers, radii, self._targets)

    def _flock(self, inputs: Inputs) -> Fill:
        sizes, d, N = self.sizes, inputs.d, inputs.N
        shells = Shells(*recording.outward(d, sizes.core))
        if self._journal:
            self.visited = tiles.journal(tiles.tiles(d, sizes.tiles), self._journal)
        elif sizes.tiles:
            self.visited = tiles.tiles(d, sizes.tiles)
        else:
            sift = sites(d, N, sizes.t) < N * sizes.t / 4
            self.visited = grid.grid(d, sizes.reach + MARGIN, np.uint8, sift)
        # Each combination of argument types is compiled separately. To save a compilation, a crowd
        # that never disperses is given a flock too.
        dtype = f"i{sizes.coordinate_bytes if sizes.has_flock else 2}"
        self.flock = flock.flock(inputs.state, d, sizes.followed, dtype, may_leap=not self._journal)
        arrays = shells, self.visited, self.crowd, self.flock, self._targets
        return trials.run_trials.bind(inputs, *arrays)


def trace(d: int, N: int, t: int, seed: int, trial: int, progress: Progress) -> Trace:
    """In two passes: one counts the sites, and a slower one lists them."""
    sizes, names = sizes_for(d, N, t, radii=True), ("S", "R_outer", "R_inner")
    counted = 0.05 if sizes.has_flock else 0.5  # of the work
    sampler = HypercubicSampler(sizes, seed, Readings(some_times(t), names))
    row = sampler.watched(trial, lambda share: progress(counted * share))
    S, outer, inner = (sampler.layout.part(row, name)[-1] for name in names)
    sizes = replace(sizes, tiles=tile_count(d, N, t), engine="flock")
    sampler = HypercubicSampler(sizes, seed, Readings(range(t + 1)), journal=int(S))  # type: ignore[arg-type]
    history = sampler.watched(trial, lambda share: progress(counted + (1 - counted) * share))
    if sizes.has_flock:
        assert sampler.flock
        everyone = sampler.flock.everyone.sites[:, :N].T
        occupied, walkers = np.unique(everyone, axis=0, return_counts=True)
    else:
        assert sampler.crowd
        width = 2 * (len(sampler.crowd.counts) // 2 // sampler.crowd.strides[-1]) + 1
        counts = sampler.crowd.counts.reshape((width,) * d).T
        occupied, walkers = np.argwhere(counts) - width // 2, counts[counts > 0]
    assert isinstance(sampler.visited, tiles.Journal)
    listed, radii = (
        sampler.visited.sites.T.astype(np.int64),
        np.divide([outer, inner], RADIUS_SCALE),
    )
    return Trace(listed, first_visits(history), occupied.astype(np.int64), walkers, *radii)
