"""Getting a graph to each worker once, without a shared folder.

The driver leaves its tables with the scheduler, from which a worker fetches them before its first
batch. So a worker that joins late, or replaces one that died, needs nothing of the driver.
"""

import contextlib
import threading
import uuid
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from distributed import Client, get_worker
from distributed.utils import sync

from sweeps.execution.batch import Batch, Result
from walkers.graphs.graph import Tables

_PIECE = 2**22  # values in one message, so that no copy of a large table is ever made
_FETCHING = threading.Lock()

Compute = Callable[[Batch], Result]
Contents = dict[str, tuple[str, int]]  # each table's dtype and length


def _fetch(key: str, contents: Contents) -> dict[str, np.ndarray]:
    worker = get_worker()
    tables = {name: np.empty(length, dtype) for name, (dtype, length) in contents.items()}
    for name, table in tables.items():
        for first in range(0, len(table), _PIECE):
            piece = sync(worker.loop, worker.scheduler.get_metadata, keys=[key, f"{name} {first}"])
            table[first : first + _PIECE] = np.frombuffer(piece, table.dtype)
    return tables


def _with_graph(compute: Compute, key: str, contents: Contents, batch: Batch) -> Result:
    graph = batch.spec.graph
    with _FETCHING:
        if graph and not graph.has_tables(contents):
            graph.take_tables(_fetch(key, contents))
    return compute(batch)


@contextlib.contextmanager
def delivering(client: Client, tables: Tables, compute: Compute) -> Iterator[Compute]:
    """`compute`, preceded by fetching the tables of a graph if there are any."""
    if not tables:
        yield compute
        return
    key = f"lattice-territory-graph-{uuid.uuid4().hex}"
    try:
        for name, table in tables.items():
            for first in range(0, len(table), _PIECE):
                client.set_metadata(
                    [key, f"{name} {first}"], table[first : first + _PIECE].tobytes()
                )
        yield partial(
            _with_graph, compute, key, {x: (y.dtype.str, len(y)) for x, y in tables.items()}
        )
    finally:
        if client.status == "running":
            with contextlib.suppress(OSError):
                client.set_metadata([key], None)
