"""How many trials go into a batch, from what they cost and how much work is left."""

from collections.abc import Sequence

from sweeps.execution.batch import Batch, Result
from sweeps.store.ledger import Ledger
from walkers.model import Cell

BATCH_SECONDS = 1.0
# A batch costs the driver about 10 ms. With batches this long for each worker, the driver is idle
# half the time.
SECONDS_PER_WORKER = 0.025
# The shortest batches, at a sweep's start and end. With shorter ones, workers would only wait for
# the driver.
LEAST_SECONDS_PER_WORKER = 0.0125
LONGEST_SECONDS = 20  # the longest that a batch is made so that its trials can run side by side
OVERTIME = 2  # a batch is cut short at this many times the full length
MAX_SAMPLES = 2**20  # in one batch's result, unless its sums are larger still
# Every batch carries all the sums, however few its trials. Packing, sending and adding them takes
# about 10 ns for each byte, and a batch should last several times as long.
SECONDS_PER_BYTE = 40e-9
LONGEST_FOR_SUMS = 120


class BatchSizes:
    def __init__(self, ledger: Ledger, cells: Sequence[Cell], seconds: float | None) -> None:
        self._ledger, self._seconds = ledger, seconds
        self.estimated = {cell: ledger.model.seconds(cell, ledger.readings) for cell in cells}
        self._timed = dict.fromkeys(cells, (0, 0.0))  # trials and their seconds, in this run
        self._for_sums = SECONDS_PER_BYTE * ledger.layout.sum_bytes
        self._left = dict.fromkeys(cells, 0.0)
        self._forecast_at = dict.fromkeys(cells, 0)
        self.expected = dict.fromkeys(cells, 0)  # the trials that each cell will likely end with
        self.work_done = self.work_left = 0.0  # in the model's estimated seconds
        for cell in cells:
            self._update_left(cell)

    def _full_seconds(self, workers: int) -> float:
        usual = max(BATCH_SECONDS, SECONDS_PER_WORKER * workers)
        return self._seconds or max(usual, min(self._for_sums * workers, LONGEST_FOR_SUMS))

    def time_limit(self, workers: int) -> float:
        """When a worker should return a batch that costs far more than was thought."""
        return OVERTIME * self._full_seconds(workers)

    def size(self, cell: Cell, workers: int) -> int:
        full = self._full_seconds(workers)
        least = min(full / 2, max(full / 8, LEAST_SECONDS_PER_WORKER * workers, self._for_sums))
        trials, seconds = self._timed[cell]
        cost = seconds / trials if seconds else self.estimated[cell]
        # Batches get shorter towards the end, so that the workers finish together.
        share = self.work_left / self.estimated[cell] * cost / (4 * workers)
        # Until a cell has been timed, its cost may be several times the estimate.
        length = max(least, min(full if seconds else full / 3, share))
        count = int(length / cost)
        together = self._ledger.model.side_by_side(cell, self._ledger.readings)
        count = max(count, min(together, int(LONGEST_SECONDS / cost)))
        if self._ledger.readings.samples:
            layout = self._ledger.layout
            count = min(count, max(MAX_SAMPLES, layout.sum_bytes // 2) // layout.sample_width)
        return max(1, count)

    def note_time(self, batch: Batch, result: Result) -> None:
        # The cost comes from the totals, because the short batches before an early checkpoint are
        # mostly overhead.
        trials, seconds = self._timed[batch.cell]
        self._timed[batch.cell] = trials + batch.count, seconds + result.seconds

    def note_counted(self, batch: Batch) -> None:
        """Update the forecasts for a batch that the ledger has just counted."""
        self.work_done += batch.count * self.estimated[batch.cell]
        self._update_left(batch.cell)

    def _update_left(self, cell: Cell) -> None:
        stored = self._ledger.cells[cell]
        done, goal = stored.done, self._ledger.goal(stored)
        # A forecast adds up all of a cell's spans, of which many workers leave hundreds. So it is
        # not renewed for every batch.
        if done >= 1.05 * self._forecast_at[cell] or done == goal or goal > self.expected[cell]:
            self.expected[cell], self._forecast_at[cell] = self._ledger.expected(stored), done
        left = (self.expected[cell] - done) * self.estimated[cell]
        self.work_left += left - self._left[cell]
        self._left[cell] = left
