"""One trial in full: its sites, their first visits, and where the walkers stand."""

from dataclasses import replace

import numpy as np

from walkers.hypercubic import cost, sizing
from walkers.hypercubic.tiles import Journal
from walkers.hypercubic.workspace import Workspace
from walkers.observables import RADIUS_SCALE
from walkers.traces import Progress, Trace, first_visits
from walkers.waiting import interruptibly


def _watched(space: Workspace, trial: int, times: int, progress: Progress) -> np.ndarray:
    out = np.zeros((1, space.width), np.int64)
    return interruptibly(
        lambda: space.run(trial, 1, out)[0],
        lambda: progress(np.count_nonzero(out[0, :times]) / times),
    )


def trace(d: int, N: int, t: int, seed: int, trial: int, progress: Progress) -> Trace:
    layout, (counting, listing) = sizing.layout(d, N, t, radii=True), cost.of_trace(d, N, t)
    first, times = counting / (counting + listing), np.unique(np.linspace(0, t, 200).round())
    space = Workspace(layout, seed, times, ("S", "R_outer", "R_inner"))
    row = _watched(space, trial, len(times), lambda share: progress(first * share))
    S, outer, inner = row.reshape(3, -1)[:, -1]
    layout = replace(layout, tiles=sizing.tile_count(d, N, t), engine="flock")
    space = Workspace(layout, seed, np.arange(t + 1), journal=int(S))
    history = _watched(space, trial, t + 1, lambda share: progress(first + (1 - first) * share))
    if layout.has_flock:
        assert space.flock
        occupied, walkers = np.unique(
            space.flock.everyone.sites[:, :N].T, axis=0, return_counts=True
        )
    else:
        assert space.crowd
        width = 2 * (len(space.crowd.counts) // 2 // space.crowd.strides[-1]) + 1
        counts = space.crowd.counts.reshape((width,) * d).T
        occupied, walkers = np.argwhere(counts) - width // 2, counts[counts > 0]
    assert isinstance(space.visited, Journal)
    return Trace(
        space.visited.sites.T.astype(np.int64),
        first_visits(history),
        occupied.astype(np.int64),
        walkers,
        outer / RADIUS_SCALE,
        inner / RADIUS_SCALE,
    )
