"""One trial in full: its sites, their first visits, and where the walkers stand."""

import contextlib
import queue
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from walkers.hypercubic import cost, estimates, sizing
from walkers.hypercubic.model import Hypercubic
from walkers.hypercubic.tiles import Journal
from walkers.hypercubic.workspace import Workspace
from walkers.limits import machine_memory
from walkers.model import Cell, require_memory
from walkers.observables import RADIUS_SCALE, Readings

_BYTES_PER_SITE = 80  # with the copies that a caller makes


Progress = Callable[[float], None]  # takes the share of the work that is done


class Trace(NamedTuple):
    sites: np.ndarray  # (site, axis), in order of first visit
    first_visit: np.ndarray
    occupied: np.ndarray  # (site, axis)
    walkers: np.ndarray  # on each occupied site
    R_outer: float
    R_inner: float


def seconds(d: int, N: int, t: int) -> tuple[float, float]:
    """The cost of the two passes: one that counts the sites, and a slower one that lists them."""
    counting = cost.seconds(d, N, t)
    return counting, counting + 7e-9 * d * N * max(0, t - sizing.handover(d, N))


def _watched(space: Workspace, trial: int, times: int, progress: Progress) -> np.ndarray:
    """A trial's row. It runs in a thread, so that progress shows and Ctrl-C is heard."""
    out, outcome = np.zeros((1, space.width), np.int64), queue.SimpleQueue[Exception | None]()

    def work() -> None:
        try:
            space.run(trial, 1, out)
            outcome.put(None)
        except Exception as error:
            outcome.put(error)

    threading.Thread(target=work, daemon=True).start()
    while True:
        with contextlib.suppress(queue.Empty):
            if error := outcome.get(timeout=0.25):
                raise error
            return out[0]
        progress(np.count_nonzero(out[0, :times]) / times)


def require_room(d: int, N: int, t: int) -> None:
    extra = _BYTES_PER_SITE * estimates.sites(d, N, t) + 16 * t
    require_memory(Hypercubic(), Cell(d, N), Readings((t,)), machine_memory(), extra)


def trace(d: int, N: int, t: int, seed: int, trial: int, progress: Progress) -> Trace:
    """The state at time t of the trial that a sweep with this seed counts under this number."""
    layout, (counting, listing) = sizing.layout(d, N, t, inner=True), seconds(d, N, t)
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
        np.repeat(np.arange(t + 1), np.diff(history, prepend=0)),
        occupied.astype(np.int64),
        walkers,
        outer / RADIUS_SCALE,
        inner / RADIUS_SCALE,
    )
