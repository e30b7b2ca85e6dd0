"""Which trials to run next, and the results that wait for earlier ones."""

import bisect
import heapq
import itertools
import math
from collections import OrderedDict, defaultdict, deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from cluster.errors import ClusterError
from sweeps.execution.batch import Batch, Result
from sweeps.execution.batch_sizes import BatchSizes
from sweeps.store.goals import Goal
from sweeps.store.record import Record, Span
from walkers.spec import Cell

MAX_BYTES = 2**28  # of early results, which pile up for as long as one earlier batch is late
PIECES = 16  # a batch is cut into this many when workers die while running it
# How often Dask may give up on one trial (at four dead workers each) before the run stops.
MAX_LOSSES = 4


class Early(NamedTuple):
    first: int
    batch: Batch
    result: Result | None  # None if the batch failed

    @property
    def size(self) -> int:
        if self.result is None:
            return 0
        return len(self.result.sums.packed) + self.result.sample_bytes


class EarlyResults:
    """Results that wait, uncommitted, for the checkpoints before them to be decided."""

    def __init__(self) -> None:
        self._heaps: dict[Cell, list[Early]] = defaultdict(list)
        self._failures: dict[Cell, int] = defaultdict(int)
        self._bytes = 0

    def has_room(self, cell: Cell) -> bool:
        """Whether a cell may run further ahead."""
        return self._bytes < MAX_BYTES and not self._failures[cell]

    def add(self, batch: Batch, result: Result | None) -> None:
        early = Early(batch.first, batch, result)
        heapq.heappush(self._heaps[batch.cell], early)
        if result is None:
            self._failures[batch.cell] += 1
        self._bytes += early.size

    def pop(self, cell: Cell, before: float) -> Early | None:
        """Remove and return a cell's earliest result, if it starts before this trial."""
        heap = self._heaps[cell]
        if not heap or heap[0].first >= before:
            return None
        early = heapq.heappop(heap)
        if early.result is None:
            self._failures[cell] -= 1
        self._bytes -= early.size
        return early

    def discard(self, cell: Cell) -> None:
        while self.pop(cell, before=float("inf")):
            pass


class _Retry(NamedTuple):
    batch: Batch
    losses: int


class BatchQueue:
    """Hands out the missing trials of some cells, and counts the results in the record.

    Once all trials that are certainly needed have been handed out, cells under `rel_error` run
    ahead of their checkpoints, as far as they are expected to go. No batch straddles a checkpoint,
    and the record counts no batch until all checkpoints before it are decided. So a cell always
    stops at the same trial.
    """

    def __init__(
        self,
        record: Record,
        cells: Sequence[Cell],
        seconds: float | None = None,
        only: Mapping[Cell, Sequence[range]] | None = None,
    ) -> None:
        """`only` restricts each cell to the trial numbers in its ascending ranges."""
        self._only = only
        self._record, self.sizes = record, BatchSizes(record, cells, seconds)
        # Each cell's first trial that is neither stored nor handed out.
        self._next = dict.fromkeys(cells, 0)
        # Earlier trials that came back undone, from batches that ran out of time. They are sorted.
        self._undone: dict[Cell, list[range]] = defaultdict(list)
        self._goals = {cell: Goal.of(record, cell) for cell in cells}
        # The least and the largest N of each d come first. They likely run different code, which
        # workers then compile at once.
        order = sorted(cells, key=lambda cell: (cell.N, cell))
        firsts = [{cell.d: cell for cell in each}.values() for each in (order[::-1], order)]
        self._turns = OrderedDict.fromkeys([*sorted(firsts[0]), *sorted(firsts[1]), *order])
        # A cell moves here when it has no certain trials left. It leaves when it has no likely ones
        # either, until a result brings it back.
        self._turns_ahead: OrderedDict[Cell, None] = OrderedDict()
        self._early = EarlyResults()
        self._retries: deque[_Retry] = deque()
        self._retrying: _Retry | None = None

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
        return batch.first >= self._goals[batch.cell].end

    def overshot(self, cell: Cell) -> bool:
        """Whether a cell is finished, and later trials were handed out in vain."""
        return self._next[cell] > self._goals[cell].end and self._goals[cell].is_met

    def finish(
        self,
        batch: Batch,
        result: Result,
        keep: Callable[[Batch, Result], None] = lambda batch, result: None,
    ) -> None:
        """Take in a result. `keep` is given each result just before the record counts it."""
        cell, stored = batch.cell, self._record.cells[batch.cell]
        if self._retrying and self._retrying.batch is batch:
            self._retrying = None
        self._put_back(cell, batch.trials[result.sums.trials :])
        batch = replace(batch, count=result.sums.trials)
        stored.timed_trials += batch.count
        stored.seconds += result.seconds
        self.sizes.note_time(batch, result)
        self._early.add(batch, result)
        while due := self._early.pop(cell, before=self._goals[cell].end):
            if due.result is None:
                self.retry(due.batch)
                continue
            keep(due.batch, due.result)
            stored.add(Span(due.batch.source, due.batch.first, due.result.sums))
            self.sizes.note_counted(cell)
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
        trials = gap[: self.sizes.size(cell, workers)]
        if gap.start < self._next[cell]:
            self._undone[cell].remove(gap)
            self._put_back(cell, gap[len(trials) :])
        else:
            self._next[cell] = trials.stop
        batch = Batch.of(self._record, cell, trials)
        return replace(batch, time_limit=self.sizes.time_limit(workers))

    def _put_back(self, cell: Cell, trials: range) -> None:
        if trials:
            bisect.insort(self._undone[cell], trials, key=lambda each: each.start)

    def _sure(self, cell: Cell) -> range | None:
        undone = self._undone[cell]
        if undone and undone[0].start < self._goals[cell].end:
            return undone[0]
        gaps = self._goals[cell].missing(self._next[cell])
        if self._only:
            pairs = itertools.product(gaps, self._only[cell])
            gaps = (range(max(a.start, b.start), min(a.stop, b.stop)) for a, b in pairs)
        return next(filter(None, gaps), None)

    def _likely(self, cell: Cell) -> range | None:
        if not self._early.has_room(cell):
            return None
        if self._undone[cell]:
            return self._undone[cell][0]
        return self._goals[cell].beyond(self._next[cell], self.sizes.expected[cell])
