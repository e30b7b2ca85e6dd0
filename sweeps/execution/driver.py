"""The loop that keeps workers busy and commits what they return."""

import asyncio
import contextlib
import queue
import time
import uuid
from collections.abc import Callable, Iterator

from distributed import Client, Future, KilledWorker

from cluster.errors import ClusterError
from cluster.runtime.watch import Watch
from sweeps.execution.batch import Batch, Result, compute
from sweeps.execution.batch_queue import BatchQueue
from sweeps.execution.graph_delivery import Compute, delivering
from sweeps.execution.long_trials import Reports
from sweeps.execution.stopping import Stop
from sweeps.store.record import Record
from sweeps.store.writer import Writer
from walkers import choose
from walkers.model import worker_bytes
from walkers.spec import Cell

COMMIT_SECONDS = 5.0
IN_FLIGHT = 2  # per worker: one running, and one waiting so that it never idles
SUBMIT_SECONDS = 0.2  # the longest run of submissions, so that early results can size later batches
# Dask's scheduler reads no more from a client while it works off earlier submissions, and after
# 30 s of that TCP drops the connection. So at most this many are sent before it has caught up.
BACKLOG = 100

Progress = Callable[[float, float], None]  # work done and work in all, in any one unit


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


class Driver:
    def __init__(self, client: Client, writer: Writer, record: Record, batches: BatchQueue) -> None:
        self._client, self._writer, self._record, self._batches = client, writer, record, batches
        self._flying: dict[Future, Batch] = {}
        self._arrivals, self._watch = Arrivals(client), Watch(client)
        self._reports = Reports(client) if record.spec.method else None
        self._committed_at = time.monotonic()
        self._dirty, self._unconfirmed = False, 0
        self._shown = 0.0  # the work that was shown as done

    def run(self, stop: Stop, progress: Progress) -> None:
        """Work until no trial is missing or `stop` says so.

        Counted results are always committed.
        """
        with delivering(self._client, self._record.spec.tables(), compute) as task:
            self._work(task, stop, progress)

    def _work(self, task: Compute, stop: Stop, progress: Progress) -> None:
        try:
            while not stop.reason:
                self._watch.look()
                self._submit(task)
                self._show(progress)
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

    def _show(self, progress: Progress) -> None:
        sizes, reports = self._batches.sizes, self._reports.trials if self._reports else {}
        under_way = sum(
            sizes.note_under_way(batch.cell, *reports[future.key])
            for future, batch in (self._flying.items() if reports else ())
            if future.key in reports
        )
        self._shown = max(self._shown, sizes.work_done + under_way)
        total = sizes.work_done + sizes.work_left if self._flying else 0
        progress(self._shown, max(total, self._shown))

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
            self._writer.append_samples(self._record, block)
        self._dirty = True

    def _abandon(self, cell: Cell) -> None:
        for future in [future for future, batch in self._flying.items() if batch.cell == cell]:
            del self._flying[future]
            future.release()

    def _commit(self) -> None:
        if self._dirty:
            self._dirty = False
            self._writer.commit(self._record)
            self._committed_at = time.monotonic()


def _explain(batch: Batch, error: object) -> ClusterError:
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
