"""The loop that keeps workers busy and commits what they return."""

import time
import uuid
from collections.abc import Callable

from distributed import Client, Future, KilledWorker

from cluster.errors import ClusterError
from cluster.runtime.watch import Watch
from sweeps.execution.arrivals import Arrivals
from sweeps.execution.batch import Batch, Result, compute
from sweeps.execution.batch_queue import BatchQueue
from sweeps.execution.graph_delivery import Compute, delivering
from sweeps.execution.long_trials import Reports
from sweeps.execution.stopping import Stop
from sweeps.store.ledger import Ledger
from sweeps.store.writer import Writer
from walkers.model import Cell, worker_bytes

COMMIT_SECONDS = 5.0
IN_FLIGHT = 2  # per worker: one running, and one waiting so that it never idles
SUBMIT_SECONDS = 0.2  # the longest run of submissions, so that early results can size later batches
# Dask's scheduler reads no more from a client while it works off earlier submissions, and after
# 30 s of that TCP drops the connection. So at most this many are sent before it has caught up.
BACKLOG = 100

Progress = Callable[[float, float], None]  # work done and work in all, in any one unit


class Driver:
    def __init__(self, client: Client, writer: Writer, ledger: Ledger, batches: BatchQueue) -> None:
        self._client, self._writer, self._ledger, self._batches = client, writer, ledger, batches
        self._flying: dict[Future, Batch] = {}
        self._arrivals, self._watch = Arrivals(client), Watch(client)
        self._reports = Reports(client) if ledger.model.has_pilot else None
        self._committed_at = time.monotonic()
        self._dirty, self._unconfirmed = False, 0

    def run(self, stop: Stop, progress: Progress) -> None:
        """Work until no trial is missing or `stop` says so.

        Counted results are always committed.
        """
        with delivering(self._client, self._ledger.model.tables(), compute) as task:
            self._work(task, stop, progress)

    def _work(self, task: Compute, stop: Stop, progress: Progress) -> None:
        try:
            while not stop.reason:
                self._watch.look()
                self._submit(task)
                done = self._batches.work_done
                total = done + (max(0.0, self._batches.work_left) if self._flying else 0)
                progress(min(done + self._work_under_way(), total), total)
                if not self._flying:
                    return
                if time.monotonic() - self._committed_at >= COMMIT_SECONDS:
                    self._commit()
                self._collect()
        except ClusterError:
            # After a stop signal, the workers have likely been ended by the same signal.
            if not stop.reason:
                raise
        finally:
            self._watch.close()
            if self._reports:
                self._reports.close()
            for future in self._flying:
                future.release()
            self._commit()

    def _work_under_way(self) -> float:
        """What the running batches have reported, in the model's estimated seconds."""
        if not self._reports:
            return 0
        trials = self._reports.trials
        return sum(
            trials[future.key] * self._batches.estimated[batch.cell]
            for future, batch in self._flying.items()
            if future.key in trials
        )

    def _submit(self, task: Compute) -> None:
        workers, end = max(1, self._watch.threads), time.monotonic() + SUBMIT_SECONDS
        while (
            len(self._flying) <= IN_FLIGHT * workers
            and not self._backlogged()
            and (batch := self._batches.take(workers))
        ):
            # Each submission gets a new key, since Dask would answer a repeated key from its
            # memory.
            future = self._client.submit(task, batch, key=f"batch-{uuid.uuid4().hex}")
            self._flying[future] = batch
            self._arrivals.add(future)
            self._unconfirmed += 1
            if time.monotonic() > end:
                return

    def _backlogged(self) -> bool:
        if self._unconfirmed < BACKLOG:
            return False
        if self._flying and not self._watch.knows(next(reversed(self._flying)).key):
            return True
        self._unconfirmed = 0
        return False

    def _collect(self) -> None:
        failure = None
        for future, outcome in self._arrivals.take(0.05):
            if (batch := self._flying.pop(future, None)) is None:
                continue
            future.release()
            if isinstance(outcome, Result):
                self._watch.note_result()
                self._batches.finish(batch, outcome, self._keep)
                if self._batches.overshot(batch.cell):
                    self._abandon(batch.cell)
            elif isinstance(outcome, KilledWorker) or self._batches.is_ahead(batch):
                self._batches.retry(batch)
            else:
                failure = _explain(batch, outcome)
        if failure:
            self._watch.look()  # a lost scheduler fails every batch, and is the better reason
            raise failure

    def _keep(self, batch: Batch, result: Result) -> None:
        for block in result.encoded_samples(batch):
            self._writer.append_samples(self._ledger, block)
        self._dirty = True

    def _abandon(self, cell: Cell) -> None:
        for future in [future for future, batch in self._flying.items() if batch.cell == cell]:
            del self._flying[future]
            future.release()

    def _commit(self) -> None:
        if self._dirty:
            self._dirty = False
            self._writer.commit(self._ledger)
            self._committed_at = time.monotonic()


def _explain(batch: Batch, error: object) -> ClusterError:
    advice = ""
    if isinstance(error, ImportError) or "deserializ" in str(error):
        advice = " The scheduler and all workers need this lattice-territory installed."
    if isinstance(error, MemoryError):
        needed = worker_bytes(batch.model, batch.cell, batch.readings)
        advice = (
            f"\nThe cell was estimated to need {needed / 1e9:,.2f} GB per worker. Lower t or N, or "
            "give each worker more memory, and see whether ulimit -v limits it."
        )
    failure = ClusterError(f"The batch {batch} failed. {type(error).__name__}: {error}{advice}")
    failure.__cause__ = error if isinstance(error, BaseException) else None
    return failure
