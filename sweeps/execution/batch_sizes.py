"""How many trials go into a batch, from what they were measured to cost and how much is left."""

from collections.abc import Sequence
from typing import NamedTuple

from sweeps.execution.batch import Batch, Result
from sweeps.store.goals import Goal
from sweeps.store.record import Record
from walkers.spec import Cell

BATCH_SECONDS = 1.0
BATCH_COST = 0.01  # about the seconds that the driver spends on a batch
# With batches this long for each worker, the driver is idle half the time.
SECONDS_PER_WORKER = 2.5 * BATCH_COST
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


class _Timing(NamedTuple):
    """Of a cell's trials in this run."""

    trials: float = 0
    seconds: float = 0
    together: int = 1  # as in `Sampler`

    @property
    def cost(self) -> float:
        return self.seconds / self.trials if self.trials else 0


class BatchSizes:
    """Work is counted in core-seconds."""

    def __init__(self, record: Record, cells: Sequence[Cell], seconds: float | None) -> None:
        self._record, self._seconds = record, seconds
        self._for_sums = SECONDS_PER_BYTE * record.layout.sum_bytes
        self._timings = dict.fromkeys(cells, _Timing())
        self._latest: Cell | None = None  # the cell that was timed last
        self.expected = dict.fromkeys(cells, 0)  # the trials that each cell will likely end with
        self._forecast_at = dict.fromkeys(cells, 0)
        self._left = dict.fromkeys(cells, 0)  # trials
        self.work_done = 0.0
        self._timed_work = self._untimed_trials = 0.0  # that are left, in all cells
        for cell in cells:
            self.note_counted(cell)

    @property
    def work_left(self) -> float:
        """A cell that has not been timed is taken to cost as much as the latest that has."""
        cost = self._timings[self._latest].cost if self._latest else 1
        return max(0, self._timed_work) + self._untimed_trials * cost

    def _full_seconds(self, workers: int) -> float:
        usual = max(BATCH_SECONDS, SECONDS_PER_WORKER * workers)
        return self._seconds or max(usual, min(self._for_sums * workers, LONGEST_FOR_SUMS))

    def time_limit(self, workers: int) -> float:
        """When a worker should return a batch that costs far more than was thought."""
        return OVERTIME * self._full_seconds(workers)

    def size(self, cell: Cell, workers: int) -> int:
        if not self._latest:
            return 1
        timing, full = self._timings[cell], self._full_seconds(workers)
        least = min(full / 2, max(full / 8, LEAST_SECONDS_PER_WORKER * workers, self._for_sums))
        if not (cost := timing.cost):  # then a guess, on the safe side, from another cell
            cost = self._timings[self._latest].cost * max(1, cell.N / self._latest.N)
            full /= 3
        # Batches get shorter towards the end, so that the workers finish together.
        count = int(max(least, min(full, self.work_left / (4 * workers))) / cost)
        count = max(count, min(timing.together, int(LONGEST_SECONDS / cost)))
        if self._record.readings.samples:
            layout = self._record.layout
            count = min(count, max(MAX_SAMPLES, layout.sum_bytes // 2) // layout.sample_width)
        return max(1, count)

    def note_time(self, batch: Batch, result: Result) -> None:
        # The cost comes from the totals, because short batches are mostly overhead.
        trials, seconds, _ = self._timings[batch.cell]
        self.work_done += result.kernel_seconds
        timing = _Timing(trials + batch.count, seconds + result.kernel_seconds, result.together)
        self._update(batch.cell, timing, self._left[batch.cell])

    def note_under_way(self, cell: Cell, trials: float, seconds: float) -> float:
        """Take in how far a long trial is, and return the work that this stands for."""
        if trials and self._timings[cell].trials < 1:
            self._update(cell, _Timing(trials, seconds), self._left[cell])
        return trials * self._timings[cell].cost

    def note_counted(self, cell: Cell) -> None:
        """Update the forecast of a cell whose trials the record has just counted."""
        goal, done = Goal.of(self._record, cell), self._record.cells[cell].done
        # A forecast adds up all of a cell's spans, of which many workers leave hundreds. So it is
        # not renewed for every batch.
        if done >= 1.05 * self._forecast_at[cell] or not done < goal.trials <= self.expected[cell]:
            self.expected[cell], self._forecast_at[cell] = goal.expected, done
        self._update(cell, self._timings[cell], self.expected[cell] - done)

    def _update(self, cell: Cell, timing: _Timing, left: int) -> None:
        old, old_left = self._timings[cell], self._left[cell]
        self._timed_work += left * timing.cost - old_left * old.cost
        self._untimed_trials += (0 if timing.cost else left) - (0 if old.cost else old_left)
        self._timings[cell], self._left[cell] = timing, left
        if timing.cost:
            self._latest = cell
