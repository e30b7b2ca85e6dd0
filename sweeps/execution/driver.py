"""The loop that has batches computed, and commits their results."""

import logging
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable

from cluster.errors import ClusterError
from sweeps.execution.batch import Abandoned, Batch, Pace, Result, compute
from sweeps.execution.batch_queue import BatchQueue
from sweeps.execution.probe import costly_wait
from sweeps.execution.stopping import Stop
from sweeps.store.record import Record
from sweeps.store.writer import Keeper
from walkers import choose
from walkers.model import worker_bytes
from walkers.waiting import interruptibly, on_progress

log = logging.getLogger(__name__)

COMMIT_SECONDS = 5.0

Progress = Callable[[float, float], None]  # work done and work in all, in any one unit


class Driver(ABC):
    def __init__(self, writer: Keeper, record: Record, batches: BatchQueue) -> None:
        self._writer, self._record, self._batches = writer, record, batches
        self._committed_at, self._dirty = time.monotonic(), False
        self._shown = 0.0  # the work that was shown as done
        self._unjudged = dict.fromkeys(record.cells, True)  # by the cost of awaiting first times

    def run(self, stop: Stop, progress: Progress) -> None:
        """Work until no trial is missing or `stop` says so.

        Counted results are always committed.
        """
        try:
            self._work(stop, progress)
        finally:
            self._commit()

    @abstractmethod
    def _work(self, stop: Stop, progress: Progress) -> None: ...

    def _show(self, progress: Progress, under_way: float, is_busy: bool) -> None:
        sizes = self._batches.sizes
        self._shown = max(self._shown, sizes.work_done + under_way)
        total = sizes.work_done + sizes.work_left if is_busy else 0
        progress(self._shown, max(total, self._shown))

    def _finish(self, batch: Batch, result: Result) -> None:
        if self._unjudged.pop(batch.cell, None):
            trials = self._batches.sizes.expected[batch.cell]
            if warning := costly_wait(self._record.model, batch.cell, result, trials):
                log.warning("Warning: %s", warning)
                self._unjudged.clear()  # once is enough
        self._batches.finish(batch, result, self._keep)

    def _keep(self, batch: Batch, result: Result) -> None:
        for block in result.encoded_samples(batch):
            self._writer.append_samples(self._record, block)
        self._dirty = True

    def _commit_if_due(self) -> None:
        if time.monotonic() - self._committed_at >= COMMIT_SECONDS:
            self._commit()

    def _commit(self) -> None:
        if self._dirty:
            self._dirty = False
            self._writer.commit(self._record)
            self._committed_at = time.monotonic()


class InProcess(Driver):
    """Computes each batch itself, in a thread, so that a stop need not wait for compiled code."""

    def _work(self, stop: Stop, progress: Progress) -> None:
        while not stop.reason and (batch := self._batches.take(workers=1)):
            try:
                self._finish(batch, self._computed(batch, stop, progress))
            except Abandoned:
                return
            self._commit_if_due()
        self._show(progress, 0, is_busy=False)

    def _computed(self, batch: Batch, stop: Stop, progress: Progress) -> Result:
        pace, given_up = Pace(), threading.Event()

        def note(share: float) -> None:
            pace.add(share)
            if given_up.is_set() or stop.reason:
                raise Abandoned

        def work() -> Result:
            token = on_progress.set(note)
            try:
                return compute(batch)
            except Abandoned:
                raise
            except Exception as error:
                raise explained(batch, error) from error
            finally:
                on_progress.reset(token)

        def tick() -> None:
            if stop.reason:
                raise Abandoned
            under_way = self._batches.sizes.note_under_way(batch.cell, pace.trials, pace.seconds)
            self._show(progress, under_way, is_busy=True)
            self._commit_if_due()

        tick()
        try:
            return interruptibly(work, tick)
        finally:
            given_up.set()


def explained(batch: Batch, error: object) -> ClusterError:
    advice = ""
    if isinstance(error, ImportError) or "deserializ" in str(error):
        advice = " The scheduler and all workers need this lattice-territory installed."
    if isinstance(error, MemoryError):
        needed = worker_bytes(choose.model(batch.spec), batch.cell)
        advice = (
            f"\nThe cell was estimated to need {needed / 1e9:,.2f} GB per worker. Lower t or N, or "
            "give each worker more memory, and see whether ulimit -v limits it."
        )
    failure = ClusterError(f"The batch {batch} failed. {type(error).__name__}: {error}{advice}")
    failure.__cause__ = error if isinstance(error, BaseException) else None
    return failure
