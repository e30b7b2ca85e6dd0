"""One trial in full: its sites, their first visits, and where the walkers stand."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from walkers.hypercubic import sizing
from walkers.hypercubic.model import Hypercubic
from walkers.hypercubic.visited import Journal
from walkers.hypercubic.workspace import Workspace
from walkers.limits import machine_memory
from walkers.model import Cell, require_memory
from walkers.observables import RADIUS_SCALE, Readings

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
    require_memory(Hypercubic(), Cell(d, N), Readings((t,)), machine_memory(), extra)
    layout = sizing.layout(d, N, t)
    S, outer, inner = Workspace(layout, seed, [t], ("S", "R_outer", "R_inner")).run(trial, 1)[0]
    layout = replace(layout, tiles=sizing.tile_rows(d, N, t))
    space = Workspace(layout, seed, np.arange(t + 1), journal=int(S))
    history = space.run(trial, 1)[0]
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
        np.repeat(np.arange(t + 1), np.diff(history, prepend=0)),
        occupied.astype(np.int64),
        walkers,
        outer / RADIUS_SCALE,
        inner / RADIUS_SCALE,
    )
