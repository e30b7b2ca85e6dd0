"""The unit of work that a worker runs."""

import socket
import time
import zlib
from dataclasses import dataclass

import numpy as np

from sweeps.spec import Readings
from sweeps.sums import Sums
from walkers import model, sizing

_VALUES_PER_CALL = 2**17  # the trials' rows stay in the cache, and memory is flat in the trials


@dataclass(frozen=True)
class Batch:
    d: int
    N: int
    seed: int
    version: int
    first: int
    count: int
    readings: Readings

    def __str__(self) -> str:
        last = self.first + self.count - 1
        trials = f"trial {last}" if self.count == 1 else f"trials {self.first} to {last}"
        return f"d = {self.d}, N = {self.N}, {trials} of seed {self.seed}"


@dataclass(frozen=True)
class Result:
    sums: Sums
    samples: bytes | None  # zlib stream of S's increments along t, as little-endian (trial, t)
    seconds: float  # of the whole batch, without compilation
    kernel_seconds: float


def compute(batch: Batch) -> Result:
    """Run a batch. It needs no store, and no state from other batches."""
    if batch.version != model.STREAM_VERSION:
        raise RuntimeError(
            f"A worker on {socket.gethostname()} has stream version {model.STREAM_VERSION}, and "
            f"the driver {batch.version}. Install the same lattice-territory on both."
        )
    from walkers import powers  # the scheduler reads this module too, and needs no Numba
    from walkers.workspace import Workspace

    t, radii = batch.readings.t, batch.readings.passage_radii
    began = time.perf_counter()
    layout = sizing.layout(batch.d, batch.N, t[-1])
    space = Workspace(layout, batch.seed, t, batch.readings.observables, radii)
    totals = powers.zeros(batch.readings.columns)
    setup = time.perf_counter() - began
    powers.accumulate(totals, space.run(0, 0))  # compiles, off the clock
    powers.finish(totals)

    began, kernel = time.perf_counter(), 0.0
    samples = []
    step, end = max(1, _VALUES_PER_CALL // space.width), batch.first + batch.count
    for first in range(batch.first, end, step):
        kernel -= time.perf_counter()
        rows = space.run(first, min(step, end - first))
        if radii:
            rows = np.hstack([rows, rows[:, -len(radii) :] == model.NOT_ARRIVED])
        powers.accumulate(totals, rows)
        kernel += time.perf_counter()
        if batch.readings.samples:
            samples.append(np.diff(rows[:, : len(t)], prepend=0).astype("<i8").tobytes())
    powers.finish(totals)
    return Result(
        Sums.of(batch.count, totals.tobytes()),
        zlib.compress(b"".join(samples), 1) if samples else None,
        setup + time.perf_counter() - began,
        kernel,
    )
