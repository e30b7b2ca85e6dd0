"""The loop that keeps workers busy and commits what they return."""

import logging
import time
import uuid
from collections.abc import Callable

from distributed import Client, Future, KilledWorker, as_completed

from cluster.errors import ClusterError
from sweeps.execution.batch import Batch, Result, compute
from sweeps.execution.batch_queue import BatchQueue
from sweeps.execution.stopping import Stop
from sweeps.store import samples
from sweeps.store.ledger import Ledger
from sweeps.store.writer import Writer

log = logging.getLogger(__name__)

COMMIT_SECONDS = 5.0
IN_FLIGHT = 2  # per worker: one running, and one waiting so that it never idles

Progress = Callable[[float, float], None]  # work done and work in all, in any one unit


class Driver:
    def __init__(self, client: Client, writer: Writer, ledger: Ledger, batches: BatchQueue) -> None:
        self._client, self._writer, self._ledger, self._batches = client, writer, ledger, batches
        self._flying: dict[Future, Batch] = {}
        self._arrivals = as_completed(loop=client.loop, with_results=True, raise_errors=False)
        self._workers = 0
        self._counted_at = self._worked_at = self._committed_at = time.monotonic()
        self._patience = 20.0
        self._dirty = False

    def run(self, stop: Stop, progress: Progress) -> None:
        """Work until nothing is missing or `stop` says so. Results in hand are always committed."""
        try:
            self._count_workers()
            while True:
                self._collect()
                if stop.reason:
                    return
                self._submit()
                done = self._batches.work_done
                progress(done, done + (max(0.0, self._batches.work_left) if self._flying else 0))
                if not self._flying:
                    return
                if time.monotonic() - self._committed_at >= COMMIT_SECONDS:
                    self._commit()
                if time.monotonic() - self._counted_at >= (2 if self._workers else 0.2):
                    self._count_workers()
                if not self._arrivals.has_ready():
                    time.sleep(0.02)
        finally:
            for future in self._flying:
                future.release()
            self._commit()

    def _submit(self) -> None:
        workers = max(1, self._workers)
        while len(self._flying) <= IN_FLIGHT * workers and (batch := self._batches.take(workers)):
            # A key of its own: Dask would answer a repeated one from its memory.
            future = self._client.submit(compute, batch, key=f"batch-{uuid.uuid4().hex}")
            self._flying[future] = batch
            self._arrivals.add(future)

    def _collect(self) -> None:
        failure = None
        for future, outcome in self._arrivals.next_batch(block=False):
            batch = self._flying.pop(future)
            future.release()
            error = outcome[1] if isinstance(outcome, tuple) else outcome
            if isinstance(outcome, Result):
                self._book(batch, outcome)
            elif isinstance(error, KilledWorker):
                self._batches.retry(batch)
            else:
                failure = _explain(batch, error)
        if failure:
            raise failure

    def _book(self, batch: Batch, result: Result) -> None:
        if result.samples:
            block = samples.encode(batch.cell, batch.source, batch.trials, result.samples)
            self._writer.append_samples(self._ledger, block)
        self._batches.finish(batch, result)
        self._dirty = True

    def _commit(self) -> None:
        if self._dirty:
            self._dirty = False
            self._writer.commit(self._ledger)
            self._committed_at = time.monotonic()

    def _count_workers(self) -> None:
        if failure := getattr(self._client, "failure", None):
            raise failure
        try:
            if self._client.status != "running":
                raise OSError(f"the client is {self._client.status}")
            self._workers = sum(self._client.nthreads().values())
        except OSError as error:
            raise ClusterError(f"The scheduler was lost ({error}). Run again to resume.") from error
        now = self._counted_at = time.monotonic()
        if self._workers:
            self._worked_at, self._patience = now, 20.0
        elif now - self._worked_at > self._patience:
            log.warning("Waiting for workers: none for %.0f s.", now - self._worked_at)
            self._patience += min(2 * self._patience, 1800)


def _explain(batch: Batch, error: BaseException) -> ClusterError:
    advice = ""
    if isinstance(error, ImportError) or "deserializ" in str(error):
        advice = " The scheduler and all workers need this lattice-territory installed."
    failure = ClusterError(f"The batch {batch} failed. {type(error).__name__}: {error}{advice}")
    failure.__cause__ = error
    return failure
