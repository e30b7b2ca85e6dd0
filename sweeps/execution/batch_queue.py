"""Which trials to run next."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from cluster.errors import ClusterError
from sweeps.execution.batch import Batch, Result
from sweeps.execution.batch_sizes import BatchSizes
from sweeps.store.ledger import Ledger
from sweeps.store.tally import Span
from walkers.model import Cell

PIECES = 16  # that a batch is cut into when workers die under it
MAX_LOSSES = 4  # times that Dask gives up on a trial, at four dead workers each, before we do


class _Retry(NamedTuple):
    batch: Batch
    losses: int


class BatchQueue:
    """Hands out the missing trials of some cells, and books the results in the ledger."""

    def __init__(self, ledger: Ledger, cells: Sequence[Cell], seconds: float | None = None) -> None:
        self._ledger, self._sizes = ledger, BatchSizes(ledger, cells, seconds)
        self._next = dict.fromkeys(cells, 0)  # earlier trials are in, or handed out
        # Each d is compiled apart. In this order, workers start on different ones.
        self._turns = deque(sorted(cells, key=lambda cell: (cell.N, cell)))
        self._resting: set[Cell] = set()  # cells with nothing to hand out until a result comes
        self._retries: deque[_Retry] = deque()
        self._retrying: _Retry | None = None

    @property
    def work_done(self) -> float:
        return self._sizes.work_done

    @property
    def work_left(self) -> float:
        return self._sizes.work_left

    def take(self, workers: int) -> Batch | None:
        """The next batch, or None if there is none before more results arrive."""
        if self._retries and not self._retrying:
            self._retrying = self._retries.popleft()
            return self._retrying.batch
        held = {retry.batch.cell for retry in (self._retrying, *self._retries) if retry}
        while self._turns:
            cell = self._turns.popleft()
            gap = next(self._ledger.missing(self._ledger.cells[cell], self._next[cell]), None)
            if gap is None or cell in held:
                self._resting.add(cell)
                continue
            trials = gap[: self._sizes.size(cell, workers)]
            self._next[cell] = trials.stop
            self._turns.append(cell)
            return Batch.of(self._ledger, cell, trials)
        return None

    def finish(self, batch: Batch, result: Result) -> None:
        tally = self._ledger.cells[batch.cell]
        tally.add(Span(batch.source, batch.first, result.sums))
        tally.timed_trials += batch.count
        tally.seconds += result.seconds
        self._sizes.note(batch, result)
        if self._retrying and self._retrying.batch is batch:
            self._retrying = None
        if batch.cell in self._resting:
            self._resting.remove(batch.cell)
            self._turns.append(batch.cell)

    def retry(self, batch: Batch) -> None:
        """Take back a batch under which workers died.

        Dask blames every batch on a dead worker, and cannot tell a crash from pre-emption. So
        these run again one at a time and in ever shorter pieces, which a sound one survives.
        """
        losses = 1
        if self._retrying and self._retrying.batch is batch:
            losses, self._retrying = self._retrying.losses + 1, None
        if batch.count == 1 and losses >= MAX_LOSSES:
            raise ClusterError(
                f"Every worker that runs {batch} dies. One trial may need more memory than a "
                "worker has, or more time than a job lasts: compare with territory plan."
            )
        size, end = math.ceil(batch.count / PIECES), batch.trials.stop
        self._retries.extendleft(
            _Retry(replace(batch, first=first, count=min(size, end - first)), losses)
            for first in reversed(batch.trials[::size])
        )
