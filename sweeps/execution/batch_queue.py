"""Which trials to run next."""

import bisect
import itertools
import math
from collections import OrderedDict, defaultdict, deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from cluster.errors import ClusterError
from sweeps.execution.batch import Batch, Result
from sweeps.execution.batch_sizes import BatchSizes
from sweeps.execution.early_results import EarlyResults
from sweeps.store.cell_trials import Span
from sweeps.store.ledger import Ledger
from walkers.model import Cell

PIECES = 16  # a batch is cut into this many when workers die while running it
# How often Dask may give up on one trial (at four dead workers each) before the run stops.
MAX_LOSSES = 4


class _Retry(NamedTuple):
    batch: Batch
    losses: int


class BatchQueue:
    """Hands out the missing trials of some cells, and records the results in the ledger.

    Once all trials that are certainly needed have been handed out, cells under `rel_error` run
    ahead of their checkpoints, as far as they are expected to go. No batch straddles a checkpoint,
    and the ledger counts no batch until all checkpoints before it are decided. So a cell always
    stops at the same trial.
    """

    def __init__(
        self,
        ledger: Ledger,
        cells: Sequence[Cell],
        seconds: float | None = None,
        only: Mapping[Cell, Sequence[range]] | None = None,
    ) -> None:
        """`only` restricts each cell to the trial numbers in its ascending ranges."""
        self._only = only
        self._ledger, self._sizes = ledger, BatchSizes(ledger, cells, seconds)
        # Each cell's first trial that is neither stored nor handed out.
        self._next = dict.fromkeys(cells, 0)
        # Earlier trials that came back undone, from batches that ran out of time. They are sorted.
        self._undone: dict[Cell, list[range]] = defaultdict(list)
        # One cell of each kernel comes first, so that workers compile different ones at once.
        order = sorted(cells, key=lambda cell: (cell.N, cell))
        firsts = {ledger.model.kernel(cell, ledger.readings): cell for cell in reversed(order)}
        self._turns = OrderedDict.fromkeys([*sorted(firsts.values()), *order])
        # A cell moves here when it has no certain trials left. It leaves when it has no likely ones
        # either, until a result brings it back.
        self._turns_ahead: OrderedDict[Cell, None] = OrderedDict()
        self._early = EarlyResults()
        self._retries: deque[_Retry] = deque()
        self._retrying: _Retry | None = None

    @property
    def estimated(self) -> dict[Cell, float]:
        """Each cell's seconds for a trial, by the model. Work is counted in these."""
        return self._sizes.estimated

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
        for turns, find in ((self._turns, self._sure), (self._turns_ahead, self._likely)):
            while turns:
                cell, _ = turns.popitem(last=False)
                if cell in held:
                    continue
                if gap := find(cell):
                    turns[cell] = None
                    return self._hand_out(cell, gap, workers)
                if turns is self._turns:
                    self._turns_ahead[cell] = None
        return None

    def is_ahead(self, batch: Batch) -> bool:
        """Whether a batch lies beyond its cell's goal, and so may never be needed."""
        return batch.first >= self._ledger.end(self._ledger.cells[batch.cell])

    def overshot(self, cell: Cell) -> bool:
        """Whether a cell is finished, and later trials were handed out in vain."""
        stored = self._ledger.cells[cell]
        return self._next[cell] > self._ledger.end(stored) and self._ledger.finished(stored)

    def finish(
        self,
        batch: Batch,
        result: Result,
        keep: Callable[[Batch, Result], None] = lambda batch, result: None,
    ) -> None:
        """Take in a result. `keep` is given each result just before the ledger counts it."""
        cell, stored = batch.cell, self._ledger.cells[batch.cell]
        if self._retrying and self._retrying.batch is batch:
            self._retrying = None
        self._put_back(cell, batch.trials[result.sums.trials :])
        batch = replace(batch, count=result.sums.trials)
        stored.timed_trials += batch.count
        stored.seconds += result.seconds
        self._sizes.note_time(batch, result)
        self._early.add(batch, result)
        while due := self._early.pop(cell, before=self._ledger.end(stored)):
            if due.result is None:
                self.retry(due.batch)
                continue
            keep(due.batch, due.result)
            stored.add(Span(due.batch.source, due.batch.first, due.result.sums))
            self._sizes.note_counted(due.batch)
        if self.overshot(cell):
            self._early.discard(cell)
            self._undone[cell].clear()
        self._turns_ahead.pop(cell, None)
        self._turns[cell] = None

    def retry(self, batch: Batch) -> None:
        """Take back a batch that was running when workers died.

        Dask blames every batch on a dead worker, and cannot tell a crash from pre-emption. So such
        batches run again one at a time and in ever shorter pieces, which a sound batch survives. A
        batch that ran ahead waits until it is needed, since an unneeded trial must not fail the
        run.
        """
        if self.is_ahead(batch):
            self._early.add(batch, None)
            return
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

    def _hand_out(self, cell: Cell, gap: range, workers: int) -> Batch:
        """A batch from the start of a gap that `_sure` or `_likely` has found."""
        trials = gap[: self._sizes.size(cell, workers)]
        if gap.start < self._next[cell]:
            self._undone[cell].remove(gap)
            self._put_back(cell, gap[len(trials) :])
        else:
            self._next[cell] = trials.stop
        batch = Batch.of(self._ledger, cell, trials)
        return replace(batch, time_limit=self._sizes.time_limit(workers))

    def _put_back(self, cell: Cell, trials: range) -> None:
        if trials:
            bisect.insort(self._undone[cell], trials, key=lambda each: each.start)

    def _sure(self, cell: Cell) -> range | None:
        undone = self._undone[cell]
        if undone and undone[0].start < self._ledger.end(self._ledger.cells[cell]):
            return undone[0]
        gaps = self._ledger.missing(self._ledger.cells[cell], self._next[cell])
        if self._only:
            pairs = itertools.product(gaps, self._only[cell])
            gaps = (range(max(a.start, b.start), min(a.stop, b.stop)) for a, b in pairs)
        return next(filter(None, gaps), None)

    def _likely(self, cell: Cell) -> range | None:
        if not self._early.has_room(cell):
            return None
        if self._undone[cell]:
            return self._undone[cell][0]
        stored = self._ledger.cells[cell]
        return self._ledger.beyond(stored, self._next[cell], self._sizes.expected[cell])
