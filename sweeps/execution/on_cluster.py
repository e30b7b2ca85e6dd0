"""The driver that keeps Dask's workers busy."""

import asyncio
import contextlib
import queue
import time
import uuid
from collections.abc import Iterator

from distributed import Client, Future, KilledWorker

from cluster.errors import ClusterError
from cluster.runtime.watch import Watch
from sweeps.execution.batch import Batch, Result
from sweeps.execution.batch_queue import BatchQueue
from sweeps.execution.driver import Driver, Progress, explained
from sweeps.execution.graph_delivery import Compute, delivering
from sweeps.execution.on_worker import Reports, compute
from sweeps.execution.stopping import Stop
from sweeps.store.record import Record
from sweeps.store.writer import Keeper
from walkers.spec import Cell

IN_FLIGHT = 2  # per worker: one running, and one waiting so that it never idles
SUBMIT_SECONDS = 0.2  # the longest run of submissions, so that early results can size later batches
# Dask's scheduler reads no more from a client while it works off earlier submissions, and after
# 30 s of that TCP drops the connection. So at most this many are sent before it has caught up.
BACKLOG = 100


class Arrivals:
    """The outcomes of futures as they come. Dask's `as_completed` can drop one added late."""

    def __init__(self, client: Client) -> None:
        self._loop = client.loop.asyncio_loop
        self._ready: queue.SimpleQueue[tuple[Future, object]] = queue.SimpleQueue()

    def add(self, future: Future) -> None:
        asyncio.run_coroutine_threadsafe(self._fetch(future), self._loop)

    def take(self, seconds: float) -> Iterator[tuple[Future, object]]:
        """Finished futures with their results or exceptions.

        If there are none, it waits a while for the next.
        """
        with contextlib.suppress(queue.Empty):
            yield self._ready.get(timeout=seconds)
            for _ in range(self._ready.qsize()):
                yield self._ready.get()

    async def _fetch(self, future: Future) -> None:
        try:
            outcome = await future
        except BaseException as error:  # a cancellation too is an outcome
            outcome = error
        self._ready.put((future, outcome))


class OnCluster(Driver):
    def __init__(self, client: Client, writer: Keeper, record: Record, batches: BatchQueue) -> None:
        super().__init__(writer, record, batches)
        self._client, self._unconfirmed = client, 0
        self._flying: dict[Future, Batch] = {}
        self._arrivals, self._watch = Arrivals(client), Watch(client)
        self._reports = Reports(client) if record.spec.method else None

    def _work(self, stop: Stop, progress: Progress) -> None:
        with delivering(self._client, self._record.spec.tables(), compute) as task:
            self._keep_busy(task, stop, progress)

    def _keep_busy(self, task: Compute, stop: Stop, progress: Progress) -> None:
        try:
            while not stop.reason:
                self._watch.look()
                self._submit(task)
                self._show(progress, self._under_way(), bool(self._flying))
                if not self._flying:
                    return
                self._commit_if_due()
                self._collect()
        except ClusterError:
            # After a stop signal, the workers have likely been ended by the same signal.
            if not stop.reason:
                raise
        finally:
            self._commit()  # first, since the cluster may no longer answer
            self._watch.close()
            if self._reports:
                self._reports.close()
            for future in self._flying:
                future.release()

    def _under_way(self) -> float:
        """The work that long trials have reported."""
        reports = self._reports.trials if self._reports else {}
        return sum(
            self._batches.sizes.note_under_way(batch.cell, *reports[future.key])
            for future, batch in (self._flying.items() if reports else ())
            if future.key in reports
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
                self._finish(batch, outcome)
                if self._batches.overshot(batch.cell):
                    self._abandon(batch.cell)
            elif isinstance(outcome, KilledWorker) or self._batches.is_ahead(batch):
                self._batches.retry(batch)
            else:
                failure = explained(batch, outcome)
        if failure:
            self._watch.look()  # a lost scheduler fails every batch, and is the better reason
            raise failure

    def _abandon(self, cell: Cell) -> None:
        for future in [future for future, batch in self._flying.items() if batch.cell == cell]:
            del self._flying[future]
            future.release()
