"""A batch on a Dask worker, which reports how far a long trial is, and hears if it should end."""

import math
import time
from collections.abc import Callable

from distributed import Client, Worker, get_worker

from cluster.runtime import tls_workaround
from sweeps.execution import batch as batches
from sweeps.execution.batch import Abandoned, Batch, Pace, Result
from walkers.limits import memory_limit
from walkers.waiting import on_progress

_TOPIC = "lattice-territory-progress"
_SECONDS = 2.0  # between two reports of one batch

# The driver, the scheduler and the workers of a cluster that the user started all import this file.
tls_workaround.install()


def compute(batch: Batch) -> Result:
    worker = get_worker()
    limit = worker.memory_manager.memory_limit or math.inf
    memory_limit.set(0.9 * limit / worker.state.nthreads)
    on_progress.set(_reporter(worker))
    return batches.compute(batch)


def _reporter(worker: Worker) -> Callable[[float], None]:
    """What a batch calls with each further share of a trial."""
    key, pace, told_at = worker.get_current_task(), Pace(), time.monotonic()

    def report(share: float) -> None:
        nonlocal told_at
        pace.add(share)
        if time.monotonic() - told_at >= _SECONDS:
            told_at = time.monotonic()
            if getattr(worker.state.tasks.get(key), "state", "cancelled") == "cancelled":
                raise Abandoned
            worker.log_event(_TOPIC, (key, (pace.trials, pace.seconds)))

    return report


class Reports:
    """The trials that each running batch has got through, with their seconds, by its key."""

    def __init__(self, client: Client) -> None:
        self._client, self.trials = client, dict[str, tuple[float, float]]()
        client.subscribe_topic(_TOPIC, lambda event: self.trials.update([event[1]]))

    def close(self) -> None:
        if self._client.status == "running":
            self._client.unsubscribe_topic(_TOPIC)
