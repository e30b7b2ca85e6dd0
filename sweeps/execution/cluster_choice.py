"""Where a sweep runs. It never changes a value."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING

import cluster

if TYPE_CHECKING:  # the command makes its choice before the slow imports
    from distributed import Client

    from sweeps.execution.batch_queue import BatchQueue
    from sweeps.execution.driver import Driver
    from sweeps.store.folder import Location
    from sweeps.store.record import Record
    from sweeps.store.writer import Keeper


@dataclass(frozen=True)
class Workers:
    """Workers that are started only if there is work, and the bytes that each will have."""

    start: Callable[[], contextlib.AbstractContextManager["Client | None"]]
    memory: float
    are_local: bool = False  # if so, it wastes nobody's allocation to start them early

    @property
    def in_process(self) -> bool:
        """Whether there are none, so that the calling process computes, and starts no child."""
        return self.start is contextlib.nullcontext


def driver(
    client: "Client | None", writer: "Keeper", record: "Record", batches: "BatchQueue"
) -> "Driver":
    """The driver for what `Workers.start` has given. Only a cluster's loads Dask."""
    if client is None:
        from sweeps.execution.driver import InProcess

        return InProcess(writer, record, batches)
    from sweeps.execution.on_cluster import OnCluster

    return OnCluster(client, writer, record, batches)


def _running(client: "Client") -> Workers:
    from distributed import Client

    if not isinstance(client, Client):
        raise ValueError("client must be a distributed.Client. Give an address as scheduler.")
    if client.status != "running":
        raise ValueError(f"The client is {client.status}. Give one that is connected.")
    from cluster.queues.cluster_file import under_nanny

    # Not scheduler_info(), which in some versions of Dask lists five workers.
    workers = client.sync(client.scheduler.identity, n_workers=-1)["workers"].values()
    limits = []
    for worker in workers:
        if limit := worker["memory_limit"]:
            usable = under_nanny(limit) if worker["nanny"] else limit
            limits.append(usable / worker["nthreads"])
    return Workers(lambda: contextlib.nullcontext(client), min(limits, default=float("inf")))


@dataclass(frozen=True)
class ClusterChoice:
    """One place to run. With none, it is this machine."""

    client: "Client | None" = None
    workers: int | None = None
    scheduler: "Location | None" = None
    cluster: "Location | None" = None
    mpi: bool | None = None

    def __post_init__(self) -> None:
        if self.workers is not None:
            is_whole = isinstance(self.workers, Integral) and not isinstance(self.workers, bool)
            if not is_whole or self.workers < 0:
                raise ValueError(f"workers must be a whole number from 0 on, not {self.workers!r}.")
        given = [name for name, value in vars(self).items() if value is not None]
        if len(given) > 1:
            raise ValueError(f"Give only one of {' and '.join(given)}: a sweep runs in one place.")

    @contextlib.contextmanager
    def opened(self, interface: str | None = None) -> Iterator[Workers]:
        """The workers of this place. Under MPI, only the driver's rank gets past this."""
        from walkers import limits

        ulimit = limits.ulimit_memory()  # which holds for ranks and for child processes too

        if self.client is not None:
            yield _running(self.client)
        elif self.workers == 0:
            yield Workers(contextlib.nullcontext, limits.memory())
        elif self.mpi:
            from cluster.backends.mpi import ranks

            with ranks(interface) as client:
                running = _running(client)
                yield Workers(running.start, min(running.memory, ulimit))
        elif self.scheduler is not None:
            with cluster.connect(self.scheduler) as client:
                yield _running(client)
        elif self.cluster is not None:
            from cluster.queues.cluster_file import ClusterSpec

            spec = ClusterSpec.from_file(self.cluster)
            yield Workers(lambda: cluster.queue(spec), spec.worker_memory)
        else:
            from cluster.backends.local import resources

            memory = min(resources(self.workers)[1], ulimit)
            yield Workers(lambda: cluster.local(self.workers), memory, are_local=True)
