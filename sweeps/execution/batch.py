"""The unit of work that a worker runs."""

import math
import socket
import time
import zlib
from dataclasses import dataclass

import numpy as np
from distributed import get_worker

from cluster.runtime import tls_workaround
from sweeps.store.ledger import Ledger
from sweeps.store.sums import KeptRows, Sums, Totals
from sweeps.store.tally import Source
from walkers.limits import memory_limit
from walkers.model import Cell, Model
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
    samples: bytes | None  # zlib stream of `Layout.samples`, as little-endian int64
    seconds: float  # of the whole batch, without compilation
    kernel_seconds: float


def _worker_memory() -> float:
    """The bytes for one batch on this worker. Outside a worker there is no limit of Dask's."""
    try:
        worker = get_worker()
    except ValueError:
        return math.inf
    return 0.9 * (worker.memory_manager.memory_limit or math.inf) / worker.state.nthreads


def compute(batch: Batch) -> Result:
    """Run a batch. It needs no store, and no state from other batches."""
    model, readings = batch.model, batch.readings
    if batch.source.version != model.stream_version:
        raise RuntimeError(
            f"A worker on {socket.gethostname()} has stream version {model.stream_version}, and "
            f"the driver {batch.source.version}. Install the same lattice-territory on both."
        )
    memory_limit.set(_worker_memory())
    if model.keeps_rows:
        run = model.rows(batch.cell, readings, batch.source.seed)
        run(0, 0)  # compiles, off the clock
        began, kept = time.perf_counter(), KeptRows.of(run(batch.first, batch.count))
        return Result(kept, None, *[time.perf_counter() - began] * 2)
    from walkers import (  # the scheduler reads this module too, and needs no Numba
        power_sums,
        real_sums,
    )

    began = time.perf_counter()
    run, layout = model.rows(batch.cell, readings, batch.source.seed), model.layout(readings)
    totals, real_totals = power_sums.zeros(layout.integers), real_sums.zeros(layout.reals)

    def add(rows: np.ndarray) -> None:
        power_sums.accumulate(totals, rows)
        if layout.reals:
            real_sums.accumulate(real_totals, rows)

    setup = time.perf_counter() - began
    add(run(0, 0))  # compiles, off the clock
    power_sums.finish(totals)

    began, kernel = time.perf_counter(), 0.0
    samples = []
    step, end = max(1, _VALUES_PER_CALL // layout.width), batch.trials.stop
    for first in range(batch.first, end, step):
        kernel -= time.perf_counter()
        add(rows := run(first, min(step, end - first)))
        kernel += time.perf_counter()
        if readings.samples:
            samples.append(layout.samples(rows).astype("<i8").tobytes())
    power_sums.finish(totals)
    return Result(
        Sums.of(batch.count, totals.tobytes() + real_totals.tobytes()),
        zlib.compress(b"".join(samples), 1) if samples else None,
        setup + time.perf_counter() - began,
        kernel,
    )
