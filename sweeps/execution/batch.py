"""The unit of work that a worker runs."""

import math
import socket
import time
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from distributed import get_worker

from cluster.runtime import tls_workaround
from sweeps.execution import long_trials
from sweeps.store import samples
from sweeps.store.cell_trials import Source
from sweeps.store.ledger import Ledger
from sweeps.store.sums import KeptRows, Sums, Totals
from walkers.limits import memory_limit
from walkers.model import Cell, Model
from walkers.rows.layout import Layout, Outcomes
from walkers.rows.quantities import Readings
from walkers.waiting import on_progress

_VALUES_PER_CALL = 2**17  # the trials' rows stay in the cache, and memory is flat in the trials
BLOCK_VALUES = 2**19  # of samples, roughly
_GROWTH = 8  # a call runs at most this many times the trials that have been timed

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
    # After so many seconds a worker returns the trials that it has, and leaves the rest.
    time_limit: float = math.inf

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


class SampleBlock(NamedTuple):
    trials: int
    payload: bytes  # zlib stream of `Layout.samples`, as little-endian int64


@dataclass(frozen=True)
class Result:
    sums: Totals  # of the batch's first trials: all of them, unless its time ran out
    samples: tuple[SampleBlock, ...]  # of those trials in order, if they are asked for
    seconds: float  # of the whole batch, without compilation
    kernel_seconds: float  # the part of that which follows the number of trials

    @property
    def sample_bytes(self) -> int:
        return sum(len(block.payload) for block in self.samples)

    def encoded_samples(self, batch: Batch) -> Iterator[bytes]:
        """Its blocks as a store keeps them."""
        first = batch.first
        for count, payload in self.samples:
            yield samples.encode(batch.cell, batch.source, range(first, first + count), payload)
            first += count


def _worker_memory() -> float:
    """The bytes for one batch on this worker. Outside a worker there is no limit of Dask's."""
    try:
        worker = get_worker()
    except ValueError:
        return math.inf
    return 0.9 * (worker.memory_manager.memory_limit or math.inf) / worker.state.nthreads


def _calls(batch: Batch) -> Iterator[range]:
    """The trials for each call of the engine, which cannot be interrupted.

    The time model can be off by a factor of 10^4. So under a time limit the calls start small, grow
    with the pace that is measured, and end when the time is up.
    """
    layout = batch.model.layout(batch.readings)
    values = max(layout.width, layout.sample_width) if batch.readings.samples else layout.width
    most = max(1, _VALUES_PER_CALL // values)
    together = batch.model.side_by_side(batch.cell, batch.readings)
    count = most if batch.time_limit == math.inf else together
    began, done = time.perf_counter(), 0
    while done < batch.count:
        trials = batch.trials[done : done + min(count, most)]
        yield trials
        done += len(trials)
        seconds = max(time.perf_counter() - began, 1e-9)
        if seconds >= batch.time_limit:
            return
        affordable = done * (batch.time_limit - seconds) / seconds
        count = together * max(1, int(min(_GROWTH * done, affordable) / together))


def compute(batch: Batch) -> Result:
    """Run a batch. It needs no store, and no state from other batches."""
    if batch.source.version != batch.model.stream_version:
        raise RuntimeError(
            f"A worker on {socket.gethostname()} has stream version {batch.model.stream_version}, "
            f"and the driver {batch.source.version}. Install the same lattice-territory on both."
        )
    memory_limit.set(_worker_memory())
    return _kept(batch) if batch.model.keeps_rows else _summed(batch)


def _kept(batch: Batch) -> Result:
    on_progress.set(long_trials.reporter())
    run = batch.model.rows(batch.cell, batch.readings, batch.source.seed)
    run(0, 0)  # compiles, off the clock
    began = time.perf_counter()
    rows = np.vstack([run(trials.start, len(trials)) for trials in _calls(batch)])
    seconds = time.perf_counter() - began
    return Result(KeptRows.of(rows), (), seconds, seconds)


class _SampleBlocks:
    """Compresses a batch's samples as they come, in blocks that a reader can afford to unpack."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._waiting = layout, list[np.ndarray]()
        self._blocks: list[SampleBlock] = []

    def add(self, outcomes: Outcomes) -> None:
        self._waiting.append(self._layout.samples(outcomes).astype("<i8", copy=False))
        if sum(part.size for part in self._waiting) >= BLOCK_VALUES:
            self._close()

    def finished(self) -> tuple[SampleBlock, ...]:
        if self._waiting:
            self._close()
        return tuple(self._blocks)

    def _close(self) -> None:
        values, self._waiting = np.vstack(self._waiting), []
        self._blocks.append(SampleBlock(len(values), zlib.compress(values.data, 1)))


def _summed(batch: Batch) -> Result:
    # Imported here, since the scheduler reads this module too, and needs no Numba.
    from walkers.rows.row_sums import RowSums

    began, model, readings = time.perf_counter(), batch.model, batch.readings
    run, layout = model.outcomes(batch.cell, readings, batch.source.seed), model.layout(readings)
    sums, kept = RowSums(layout), _SampleBlocks(layout)
    setup = time.perf_counter() - began
    list(run(0, 0))  # compiles, off the clock
    RowSums.compile(layout)

    began = time.perf_counter()
    for trials in _calls(batch):
        for outcomes in run(trials.start, len(trials)):
            sums.add(outcomes)
            if readings.samples:
                kept.add(outcomes)
    blocks, kernel = kept.finished(), time.perf_counter() - began
    totals = Sums.of(sums.trials, sums.pieces())
    return Result(totals, blocks, setup + time.perf_counter() - began, kernel)
