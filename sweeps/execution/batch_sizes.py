"""How many trials go into a batch, from what they cost and how much work is left."""

from collections.abc import Sequence

from sweeps.execution.batch import Batch, Result
from sweeps.store.ledger import Ledger
from walkers.model import Cell

BATCH_SECONDS = 1.0
# A batch costs the driver about 10 ms, so this much per worker leaves it idle half the time.
SECONDS_PER_WORKER = 0.025
MAX_SAMPLES = 2**20  # in one batch's result


class BatchSizes:
    def __init__(self, ledger: Ledger, cells: Sequence[Cell], seconds: float | None) -> None:
        self._ledger, self._seconds = ledger, seconds
        self._estimated = {cell: ledger.model.seconds(cell, ledger.readings) for cell in cells}
        self._measured: dict[Cell, float] = {}
        self._left = dict.fromkeys(cells, 0.0)
        self.work_done = self.work_left = 0.0  # in the model's estimated seconds
        for cell in cells:
            self._update_left(cell)

    def size(self, cell: Cell, workers: int) -> int:
        full = self._seconds or max(BATCH_SECONDS, SECONDS_PER_WORKER * workers)
        # Until a cell has been timed, its cost may be several times the estimate.
        cost = self._measured.get(cell, 3 * self._estimated[cell])
        # Shorter towards the end, so that the workers finish together.
        share = self.work_left / self._estimated[cell] / (4 * workers)
        count = int(min(full / cost, max(full / cost / 8, share)))
        if self._ledger.readings.samples:
            count = min(count, MAX_SAMPLES // len(self._ledger.readings.t))
        return max(1, count)

    def note(self, batch: Batch, result: Result) -> None:
        """Learn from a batch that the ledger has just counted."""
        self._measured[batch.cell] = result.seconds / batch.count
        self.work_done += batch.count * self._estimated[batch.cell]
        self._update_left(batch.cell)

    def _update_left(self, cell: Cell) -> None:
        tally = self._ledger.cells[cell]
        left = (self._ledger.expected(tally) - tally.done) * self._estimated[cell]
        self.work_left += left - self._left[cell]
        self._left[cell] = left
