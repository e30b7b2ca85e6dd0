"""The unit of work that a worker runs."""

import socket
import time
import zlib
from dataclasses import dataclass

import numpy as np

from cluster.runtime import tls_workaround
from sweeps.store.ledger import Ledger
from sweeps.store.sums import KeptRows, Sums, Totals
from sweeps.store.tally import Source
from walkers.model import Cell, Model, columns
from walkers.observables import Readings

_VALUES_PER_CALL = 2**17  # the trials' rows stay in the cache, and memory is flat in the trials

# The driver, the scheduler and the workers of a cluster that the user started all import this file.
tls_workaround.install()


@dataclass(frozen=True)
class Batch:
    model: Model
    readings: Readings
    cell: Cell
    source: Source
    first: int
    count: int

    @classmethod
    def of(cls, ledger: Ledger, cell: Cell, trials: range) -> "Batch":
        return cls(ledger.model, ledger.readings, cell, ledger.source, trials.start, len(trials))

    @property
    def trials(self) -> range:
        return range(self.first, self.first + self.count)

    def __str__(self) -> str:
        last = self.first + self.count - 1
        trials = f"trial {last}" if self.count == 1 else f"trials {self.first} to {last}"
        return f"{self.cell}, {trials} of seed {self.source.seed}"


@dataclass(frozen=True)
class Result:
    sums: Totals
    samples: bytes | None  # zlib stream of S's increments along t, as little-endian (trial, t)
    seconds: float  # of the whole batch, without compilation
    kernel_seconds: float


def compute(batch: Batch) -> Result:
    """Run a batch. It needs no store, and no state from other batches."""
    model, readings = batch.model, batch.readings
    if batch.source.version != model.stream_version:
        raise RuntimeError(
            f"A worker on {socket.gethostname()} has stream version {model.stream_version}, and "
            f"the driver {batch.source.version}. Install the same lattice-territory on both."
        )
    if model.keeps_rows:
        run = model.rows(batch.cell, readings, batch.source.seed)
        run(0, 0)  # compiles, off the clock
        began, kept = time.perf_counter(), KeptRows.of(run(batch.first, batch.count))
        return Result(kept, None, *[time.perf_counter() - began] * 2)
    from walkers import power_sums  # the scheduler reads this module too, and needs no Numba

    began = time.perf_counter()
    run, width = model.rows(batch.cell, readings, batch.source.seed), columns(model, readings)
    totals = power_sums.zeros(width)
    setup = time.perf_counter() - began
    power_sums.accumulate(totals, run(0, 0))  # compiles, off the clock
    power_sums.finish(totals)

    began, kernel = time.perf_counter(), 0.0
    samples = []
    step, end = max(1, _VALUES_PER_CALL // width), batch.trials.stop
    for first in range(batch.first, end, step):
        kernel -= time.perf_counter()
        rows = run(first, min(step, end - first))
        power_sums.accumulate(totals, rows)
        kernel += time.perf_counter()
        if readings.samples:
            samples.append(np.diff(rows[:, : len(readings.t)], prepend=0).astype("<i8").tobytes())
    power_sums.finish(totals)
    return Result(
        Sums.of(batch.count, totals.tobytes()),
        zlib.compress(b"".join(samples), 1) if samples else None,
        setup + time.perf_counter() - began,
        kernel,
    )
