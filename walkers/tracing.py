"""One trial in full: its sites, their first visits, and where the walkers stand."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from walkers import sizing
from walkers.model import RADIUS_SCALE
from walkers.sampling import machine_memory
from walkers.workspace import Workspace

_BYTES_PER_SITE = 80  # with the copies that a caller makes


class Trace(NamedTuple):
    sites: np.ndarray  # (site, axis), in order of first visit
    first_visit: np.ndarray
    occupied: np.ndarray  # (site, axis)
    walkers: np.ndarray  # on each occupied site
    R_outer: float
    R_inner: float


def trace(d: int, N: int, t: int, seed: int, trial: int) -> Trace:
    """The state at time t of the trial that a sweep with this seed counts under this number."""
    extra = _BYTES_PER_SITE * sizing.sites(d, N, t) + 16 * t
    sizing.require_memory(d, N, t, machine_memory(), extra)
    layout = sizing.layout(d, N, t)
    S, outer, inner = Workspace(layout, seed, [t], ("S", "R_outer", "R_inner")).run(trial, 1)[0]
    layout = replace(layout, tiles=sizing.tile_rows(d, N, t))
    space = Workspace(layout, seed, np.arange(t + 1), journal=int(S))
    history = space.run(trial, 1)[0]
    if t > layout.handover or not layout.handover:
        occupied, walkers = np.unique(
            space.flock.everyone.sites[:, :N].T, axis=0, return_counts=True
        )
    else:
        width = 2 * (len(space.crowd.counts) // 2 // space.crowd.strides[-1]) + 1
        counts = space.crowd.counts.reshape((width,) * d).T
        occupied, walkers = np.argwhere(counts) - width // 2, counts[counts > 0]
    return Trace(
        space.visited.sites.T.astype(np.int64),
        np.repeat(np.arange(t + 1), np.diff(history, prepend=0)),
        occupied.astype(np.int64),
        walkers,
        outer / RADIUS_SCALE,
        inner / RADIUS_SCALE,
    )
