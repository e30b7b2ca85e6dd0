"""Where a sweep runs. It never changes a value."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import cluster
from sweeps.store import Location


@dataclass(frozen=True)
class Venue:
    """Workers that are started only if there is work, and the bytes that each will have."""

    start: Callable[[], contextlib.AbstractContextManager[Any]]
    memory: float


def _running(client: Any) -> Venue:
    if client.status != "running":
        raise ValueError(f"The client is {client.status}. Give one that is connected.")
    workers = client.scheduler_info()["workers"].values()
    limits = [each["memory_limit"] / each["nthreads"] for each in workers if each["memory_limit"]]
    return Venue(lambda: contextlib.nullcontext(client), min(limits, default=float("inf")))


@contextlib.contextmanager
def chosen(
    client: Any = None,
    workers: int | None = None,
    scheduler: Location | None = None,
    cluster_file: Location | None = None,
) -> Iterator[Venue]:
    if sum(choice is not None for choice in (client, workers, scheduler, cluster_file)) > 1:
        raise ValueError(
            "Choose one place to run: workers, a scheduler, a cluster file or a client."
        )
    if client is not None:
        yield _running(client)
    elif scheduler is not None:
        with cluster.connect(scheduler) as connected:
            yield _running(connected)
    elif cluster_file is not None:
        from cluster.spec import ClusterSpec

        spec = ClusterSpec.from_file(cluster_file)
        yield Venue(lambda: cluster.queue(spec), spec.memory / spec.cores)
    else:
        from cluster.machine import resources

        yield Venue(lambda: cluster.local(workers), resources(workers)[1])
