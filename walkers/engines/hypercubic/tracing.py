"""One trial in full: its sites, their first visits, and where the walkers stand."""

from dataclasses import replace

import numpy as np

from walkers.engines.hypercubic import cost, sizing
from walkers.engines.hypercubic.visited.tiles import Journal
from walkers.engines.hypercubic.workspace import HypercubicWorkspace
from walkers.rows.quantities import RADIUS_SCALE, Readings
from walkers.traces import Progress, Trace, first_visits
from walkers.waiting import interruptibly


def _watched(space: HypercubicWorkspace, trial: int, progress: Progress) -> np.ndarray:
    out = np.zeros((1, space.row.width), np.int64)
    return interruptibly(
        lambda: space.run(trial, 1, out)[0],
        lambda: progress((space.row.part(out, "S") > 0).mean()),
    )


def trace(d: int, N: int, t: int, seed: int, trial: int, progress: Progress) -> Trace:
    sizes, (counting, listing) = sizing.sizes_for(d, N, t, radii=True), cost.of_trace(d, N, t)
    first, times = counting / (counting + listing), np.unique(np.linspace(0, t, 200).round())
    names = "S", "R_outer", "R_inner"
    space = HypercubicWorkspace(sizes, seed, Readings(tuple(times), names))
    row = _watched(space, trial, lambda share: progress(first * share))
    S, outer, inner = (space.row.part(row, name)[-1] for name in names)
    sizes = replace(sizes, tiles=sizing.tile_count(d, N, t), engine="flock")
    space = HypercubicWorkspace(sizes, seed, Readings(range(t + 1)), journal=int(S))  # type: ignore[arg-type]
    history = _watched(space, trial, lambda share: progress(first + (1 - first) * share))
    if sizes.has_flock:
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
