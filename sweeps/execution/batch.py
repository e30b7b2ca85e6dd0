"""The unit of work that a worker runs."""

import math
import socket
import time
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sweeps.store import samples
from sweeps.store.record import Record, Source
from walkers import choose
from walkers.rows.layout import Layout, Outcomes
from walkers.spec import Cell, Spec
from walkers.stats.stats import Stats

BLOCK_VALUES = 2**19  # of samples, roughly


@dataclass(frozen=True)
class Batch:
    spec: Spec
    cell: Cell
    source: Source
    first: int
    count: int
    # After so many seconds a worker returns the trials that it has, and leaves the rest.
    time_limit: float = math.inf

    @classmethod
    def of(cls, record: Record, cell: Cell, trials: range) -> "Batch":
        return cls(record.spec, cell, record.source, trials.start, len(trials))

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
    sums: Stats  # of the batch's first trials: all of them, unless its time ran out
    samples: tuple[SampleBlock, ...]  # of those trials in order, if they are asked for
    seconds: float  # of the whole batch, without compilation
    kernel_seconds: float  # the part of that which follows the number of trials
    together: int = 1  # the trials that ran side by side

    @property
    def sample_bytes(self) -> int:
        return sum(len(block.payload) for block in self.samples)

    def encoded_samples(self, batch: Batch) -> Iterator[bytes]:
        """Its blocks as a store keeps them."""
        first = batch.first
        for count, payload in self.samples:
            yield samples.encode(batch.cell, batch.source, range(first, first + count), payload)
            first += count


class Abandoned(Exception):
    """Nobody waits for this batch any more."""


class Pace:
    """The trials that a running batch has got through, by its own reports, and their seconds."""

    def __init__(self) -> None:
        self.trials, self.seconds, self._began = 0.0, 0.0, time.monotonic()

    def add(self, share: float) -> None:
        self.trials += share
        if not self.trials:  # in the pilot run
            self._began = time.monotonic()
        self.seconds = time.monotonic() - self._began


class _SampleBlocks:
    """Compresses a batch's samples as they come, in blocks that a reader can afford to unpack."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._waiting = layout, list[np.ndarray]()
        self.blocks: list[SampleBlock] = []

    def add(self, outcomes: Outcomes) -> None:
        self._waiting.append(self._layout.samples(outcomes).astype("<i8", copy=False))
        if sum(part.size for part in self._waiting) >= BLOCK_VALUES:
            self.close()

    def close(self) -> None:
        if self._waiting:
            values, self._waiting = np.vstack(self._waiting), []
            self.blocks.append(SampleBlock(len(values), zlib.compress(values.data, 1)))


def compute(batch: Batch) -> Result:
    """Run a batch. It needs no store, and no state from other batches."""
    began, model = time.perf_counter(), choose.model(batch.spec)
    if batch.source.version != model.stream_version:
        raise RuntimeError(
            f"A worker on {socket.gethostname()} has stream version {model.stream_version}, and "
            f"the driver {batch.source.version}. Install the same lattice-territory on both."
        )
    sampler, kept = model.sampler(batch.cell, batch.source.seed), _SampleBlocks(model.layout)
    setup = time.perf_counter() - began
    sampler.compile()  # off the clock
    model.stats.compile(model.layout)
    began, kernel_seconds = time.perf_counter(), 0.0

    def pieces() -> Iterator[Outcomes]:
        nonlocal kernel_seconds
        span, with_samples = (batch.first, batch.count), model.readings.samples
        for outcomes in sampler.outcomes(*span, batch.time_limit, with_samples=with_samples):
            yield outcomes
            if with_samples:
                kept.add(outcomes)
        kept.close()
        kernel_seconds = time.perf_counter() - began

    stats = model.stats.over(model.layout, pieces())
    seconds = setup + time.perf_counter() - began
    return Result(stats, tuple(kept.blocks), seconds, kernel_seconds, sampler.together)
