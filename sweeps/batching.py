"""Which trials to run next, and how many at a time."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from cluster.errors import ClusterError
from sweeps.batch import Batch, Result
from sweeps.ledger import Key, Ledger, Span
from walkers import sizing

BATCH_SECONDS = 1.0
# A batch costs the driver about 10 ms, so this much per worker leaves it idle half the time.
SECONDS_PER_WORKER = 0.025
MAX_SAMPLES = 2**20  # in one batch's result

PIECES = 16  # that a batch is cut into when workers die under it
STRIKES = 4  # times that Dask gives up on a trial, at four dead workers each, before the run does


class Batches:
    """Hands out the missing trials of some cells, and books the results in the ledger."""

    def __init__(self, ledger: Ledger, keys: Sequence[Key], seconds: float | None = None) -> None:
        self._ledger, self._seconds = ledger, seconds
        self._weight = {key: sizing.seconds(*key, ledger.readings.t[-1]) for key in keys}
        self._measured: dict[Key, float] = {}
        self._next = dict.fromkeys(keys, 0)  # earlier trials are in, or handed out
        # Each d is compiled apart. In this order, workers start on different ones.
        self._turns = deque(sorted(keys, key=lambda key: key[::-1]))
        self._resting: set[Key] = set()  # cells with nothing to hand out until a result comes
        self._suspects: deque[tuple[Batch, int]] = deque()
        self._on_trial: tuple[Batch, int] | None = None
        self._left = dict.fromkeys(keys, 0.0)
        self.work_done = self.work_left = 0.0  # in the cost model's seconds
        for key in keys:
            self._reckon(key)

    def take(self, workers: int) -> Batch | None:
        """The next batch, or None if there is none before more results arrive."""
        if self._suspects and not self._on_trial:
            self._on_trial = self._suspects.popleft()
            return self._on_trial[0]
        accused = {
            (batch.d, batch.N) for batch, _ in filter(None, [self._on_trial, *self._suspects])
        }
        while self._turns:
            key = self._turns.popleft()
            gap = next(self._ledger.missing(self._ledger.cells[key], self._next[key]), None)
            if gap is None or key in accused:
                self._resting.add(key)
                continue
            count = self._size(key, len(gap), workers)
            self._next[key] = gap.start + count
            self._turns.append(key)
            return Batch(*key, *self._ledger.source, gap.start, count, self._ledger.readings)
        return None

    def finish(self, batch: Batch, result: Result) -> None:
        key = batch.d, batch.N
        cell = self._ledger.cells[key]
        cell.add(Span(self._ledger.source, batch.first, result.sums))
        cell.timed_trials += batch.count
        cell.seconds += result.seconds
        self._measured[key] = result.seconds / batch.count
        self.work_done += batch.count * self._weight[key]
        self._reckon(key)
        if self._on_trial and self._on_trial[0] is batch:
            self._on_trial = None
        if key in self._resting:
            self._resting.remove(key)
            self._turns.append(key)

    def accuse(self, batch: Batch) -> None:
        """Take back a batch under which workers died.

        Dask blames every batch on a dead worker, and cannot tell a crash from pre-emption. So
        suspects run again one at a time and in ever shorter pieces, which an innocent one survives.
        """
        strikes = 1
        if self._on_trial and self._on_trial[0] is batch:
            strikes, self._on_trial = self._on_trial[1] + 1, None
        if batch.count == 1 and strikes >= STRIKES:
            raise ClusterError(
                f"Every worker that runs {batch} dies. One trial may need more memory than a "
                "worker has, or more time than a job lasts: compare with territory plan."
            )
        size, end = math.ceil(batch.count / PIECES), batch.first + batch.count
        self._suspects.extendleft(
            (replace(batch, first=first, count=min(size, end - first)), strikes)
            for first in reversed(range(batch.first, end, size))
        )

    def _reckon(self, key: Key) -> None:
        cell = self._ledger.cells[key]
        left = (self._ledger.expected(cell) - cell.done) * self._weight[key]
        self.work_left += left - self._left[key]
        self._left[key] = left

    def _size(self, key: Key, available: int, workers: int) -> int:
        full = self._seconds or max(BATCH_SECONDS, SECONDS_PER_WORKER * workers)
        # Until a cell has been timed, its cost may be several times the model's.
        cost = self._measured.get(key, 3 * self._weight[key])
        # Shorter towards the end, so that the workers finish together.
        share = self.work_left / self._weight[key] / (4 * workers)
        count = int(min(full / cost, max(full / cost / 8, share)))
        if self._ledger.readings.samples:
            count = min(count, MAX_SAMPLES // len(self._ledger.readings.t))
        return max(1, min(count, available))
