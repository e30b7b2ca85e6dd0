"""A cell's arrays, which grow when a trial needs more room."""

from collections.abc import Sequence

import numpy as np

from walkers.hypercubic import balls, crowd, flock, trials, visited
from walkers.hypercubic.sizing import MARGIN, Layout, enlarged, seconds, sites
from walkers.observables import OBSERVABLES
from walkers.rng import streams, version

_TOO_SMALL = {
    trials.REACH: "reach",
    trials.CROWD_REACH: "crowd_reach",
    trials.CORE: "core",
    trials.TILES: "tiles",
}


class Workspace:
    """Runs trials of one cell.

    A trial gives a row of integers: each observable at all `times`, then the passage times.
    `journal` is the number of sites to list in order of first visit, and needs tiles.
    """

    def __init__(
        self,
        layout: Layout,
        seed: int,
        times: Sequence[int] | np.ndarray,
        observables: Sequence[str] = ("S",),
        radii: Sequence[int] = (),
        journal: int = 0,
    ) -> None:
        self._seed, self._journal = seed, journal
        self._times, self._radii = np.array(times, np.int64), np.array(radii, np.int64)
        self._columns = tuple(
            observables.index(name) * len(times) if name in observables else -1
            for name in OBSERVABLES
        )
        self.width = len(observables) * len(times) + len(radii)
        self._trials_per_call = 1 + int(0.3 / seconds(layout.d, layout.N, layout.t))
        self._allocate(layout)

    def run(self, first: int, count: int, out: np.ndarray | None = None) -> np.ndarray:
        """The rows of `count` trials, from trial number `first` on."""
        out = np.empty((count, self.width), np.int64) if out is None else out
        done = 0
        while True:
            # Python sees Ctrl-C only between calls, so they are kept short.
            rows, outcome = self._fill(first + done, out[done : done + self._trials_per_call])
            done += rows
            if outcome != trials.DONE:
                self._allocate(enlarged(self.layout, _TOO_SMALL[outcome]))
            elif done == count:
                return out

    def _fill(self, first: int, out: np.ndarray) -> tuple[int, int]:
        parts = self._request, self._scratch, self.visited, self.crowd, self.flock
        return trials.run_trials(*parts, first, out)

    def _allocate(self, layout: Layout) -> None:
        self.layout = layout
        self.visited: visited.Visited | None = None  # the old arrays go before the new ones come
        self.crowd: crowd.Crowd | None = None
        self.flock: flock.Flock | None = None
        d, N = layout.d, layout.N
        state = np.zeros(streams.STATE_WORDS, np.uint64)
        self._request = trials.Request(
            self._seed,
            version.STREAM_VERSION,
            N,
            self._times,
            self._columns,
            self._radii,
            layout.handover,
            layout.reach,
            layout.crowd_reach,
        )
        self._scratch = trials.Scratch(
            state, *balls.outward(d, layout.core), np.zeros((d, 1), np.int32)
        )
        if self._journal:
            self.visited = visited.journal(visited.tiles(d, layout.tiles), self._journal)
        elif layout.tiles:
            self.visited = visited.tiles(d, layout.tiles)
        else:
            self.visited = visited.grid(
                d, layout.reach + MARGIN, sites(d, N, layout.t) < N * layout.t / 4
            )
        # Each mix of argument types is compiled apart, which takes seconds. So the common cells
        # always pass both engines, if only as empty ones.
        both = d <= 3 and not layout.tiles
        if layout.handover or both:
            # A half step goes up to √2 beyond the crowd's reach, and the other half 1 more.
            self.crowd = crowd.crowd(state, d, layout.crowd_reach + 3 if layout.handover else 0)
        if layout.has_flock or both:
            size, width = (N, layout.coordinate_bytes) if layout.has_flock else (1, 2)
            self.flock = flock.flock(state, d, size, f"i{width}", may_leap=not self._journal)
