"""A cell's arrays, which grow when a trial needs more room."""

from collections.abc import Callable

import numpy as np

from walkers import row
from walkers.hypercubic import (
    balls,
    crowd,
    few,
    few_radii,
    flock,
    line,
    recording,
    trail_steps,
    trails,
    trials,
)
from walkers.hypercubic.cost import seconds
from walkers.hypercubic.estimates import sites
from walkers.hypercubic.recording import Inputs, Shells
from walkers.hypercubic.sizing import MARGIN, Layout, enlarged
from walkers.hypercubic.visited import grid, tiles
from walkers.hypercubic.visited.forms import Visited
from walkers.observables import Readings, quantities
from walkers.rng import streams, version
from walkers.waiting import in_short_calls

_TOO_SMALL = {
    recording.REACH: "reach",
    recording.CROWD_REACH: "crowd_reach",
    recording.CORE: "core",
    recording.TILES: "tiles",
}

Fill = Callable[[int, np.ndarray], tuple[int, int]]  # an engine's `run_trials`, with its arrays


def _for_any_d(visited: grid.Grid | tiles.Tiles) -> grid.Grid | tiles.Tiles:
    """With an array of axes in place of a tuple, d is no constant of the compiled code."""
    return visited._replace(axes=np.array(visited.axes))


class Workspace:
    """Runs trials of one cell.

    `journal` is the number of sites to list in order of first visit, and needs a flock on tiles.
    """

    def __init__(self, layout: Layout, seed: int, readings: Readings, journal: int = 0) -> None:
        self._seed, self._journal, self._readings = seed, journal, readings
        self.row = row.Layout(quantities(readings))
        self._seconds = seconds(layout.d, layout.N, layout.t)
        self._allocate(layout)

    def run(self, first: int, count: int, out: np.ndarray | None = None) -> np.ndarray:
        """The rows of `count` trials, from trial number `first` on."""
        out = np.empty((count, self.row.width), np.int64) if out is None else out
        return in_short_calls(self._fill_or_enlarge, first, out, self._seconds)

    def _fill_or_enlarge(self, first: int, out: np.ndarray) -> int:
        done, outcome = self._fill(first, out)
        if outcome != recording.DONE:
            self._allocate(enlarged(self.layout, _TOO_SMALL[outcome]))
        return done

    def _allocate(self, layout: Layout) -> None:
        self.layout = layout
        self._fill: Fill = lambda first, out: (0, 0)  # the old arrays go before the new ones come
        self.visited: Visited | None = None
        self.crowd: crowd.Crowd | None = None
        self.flock: flock.Flock | None = None
        inputs = Inputs(
            *(self._seed, version.STREAM_VERSION, layout.d, layout.N),
            np.zeros(streams.STATE_WORDS, np.uint64),
            self.row.columns(),
            *(layout.handover, layout.reach, layout.crowd_reach),
        )
        if layout.handover or layout.engine == "line":
            # A half step goes up to √2 beyond the crowd's reach, and the other half 1 more.
            self.crowd = crowd.crowd(inputs.state, layout.d, layout.crowd_reach + 3)
        engines = {
            "line": self._line,
            "few": self._few,
            "trails": self._trails,
            "flock": self._flock,
        }
        self._fill = engines[layout.engine](inputs)

    def _line(self, inputs: Inputs) -> Fill:
        return line.run_trials.bind(inputs, self.crowd, line.line(self.layout.followed))

    def _few(self, inputs: Inputs) -> Fill:
        layout, radii = self.layout, None
        visited = grid.grid(inputs.d, layout.reach + 1, f"u{layout.stamp_bytes}")
        grid.build_walls(visited)
        walkers = few.few(inputs.d, inputs.N, visited)
        if self._readings.more_than_S:
            radii = few_radii.radii(inputs.d, layout.core, len(walkers.visits.places))
        return few.run_trials.bind(inputs, _for_any_d(visited), walkers, radii)

    def _trails(self, inputs: Inputs) -> Fill:
        visited, radii = tiles.tiles(inputs.d, self.layout.tiles), None
        if self._readings.more_than_S:
            shells = Shells(*balls.outward(inputs.d, self.layout.core))
            radii = trails.Radii(np.zeros((inputs.N, inputs.d + 1), np.int64), shells)
        walkers = trail_steps.trails(inputs.d, inputs.N, visited)
        return trails.run_trials.bind(inputs, _for_any_d(visited), walkers, radii)

    def _flock(self, inputs: Inputs) -> Fill:
        layout, d, N = self.layout, inputs.d, inputs.N
        shells = Shells(*balls.outward(d, layout.core))
        if self._journal:
            self.visited = tiles.journal(tiles.tiles(d, layout.tiles), self._journal)
        elif layout.tiles:
            self.visited = tiles.tiles(d, layout.tiles)
        else:
            sift = sites(d, N, layout.t) < N * layout.t / 4
            self.visited = grid.grid(d, layout.reach + MARGIN, np.uint8, sift)
        # Each combination of argument types is compiled separately. To save a compilation, a crowd
        # that never disperses is given a flock too.
        dtype = f"i{layout.coordinate_bytes if layout.has_flock else 2}"
        self.flock = flock.flock(
            inputs.state, d, layout.followed, dtype, may_leap=not self._journal
        )
        return trials.run_trials.bind(inputs, shells, self.visited, self.crowd, self.flock)
