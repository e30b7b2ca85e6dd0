"""Workers on this machine."""

import contextlib
import json
import operator
import sys
from collections.abc import Iterator

from dask.system import cpu_count
from distributed import Client

from cluster.runtime import tuning
from cluster.runtime.credentials import Credentials
from cluster.runtime.processes import Processes
from cluster.runtime.supervisor import supervised
from walkers.limits import shared_memory

MAX_WORKERS = 1024


def resources(workers: int | None) -> tuple[int, int]:
    """The workers to start and the bytes for each, within this process's affinity and cgroup."""
    count = cpu_count() if workers is None else operator.index(workers)
    if not 1 <= count <= MAX_WORKERS:
        raise ValueError(f"workers must be between 1 and {MAX_WORKERS:,}, not {count:,}.")
    return count, shared_memory() // count


@contextlib.contextmanager
def local(workers: int | None = None) -> Iterator[Client]:
    """A cluster on 127.0.0.1, by default with a worker for each core that this process may use.

    The workers are plain child processes, not `multiprocessing` ones: a script needs no
    `__main__` guard, and they end with the driver however it ends.

    >>> import cluster
    >>> with cluster.local(workers=1) as client:  # which sweeps.run takes as client=
    ...     client.submit(pow, 2, 10).result()
    1024
    """
    count, limit = resources(workers)
    credentials = Credentials.new()

    def launcher(address: str) -> Processes:
        greeting = json.dumps({"address": address, "memory": limit, "credentials": credentials})
        command = [sys.executable, "-m", "cluster.backends.local_worker"]
        return Processes(lambda name: [*command, name], greeting + "\n")

    options = {"host": tuning.LOOPBACK}
    with supervised(launcher, count, count, credentials, options, remote=False) as client:
        yield client
