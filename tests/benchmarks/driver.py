"""What the driver costs: per batch, per commit, and as the trials and the cells grow.

The scheduler runs in the driver's process, so its CPU time is included, and so is that of TLS.
"""

import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

from tests.benchmarks.contestant import peak

import cluster
import sweeps
from sweeps import Sweep
from sweeps.execution.batch_sizes import BatchSizes
from sweeps.store.folder import Store
from sweeps.store.writer import Writer

BATCHES = 3000


def per_batch(sweep):
    """Batches of one trial each, whose results are as large as any batch's."""
    with cluster.local(2) as client, tempfile.TemporaryDirectory() as store:
        sweeps.run(replace(sweep, trials=20), store, client=client)
        BatchSizes.size, began = lambda *_: 1, time.process_time()
        sweeps.run(replace(sweep, trials=20 + BATCHES), store, client=client)
        cost = (time.process_time() - began) / BATCHES
        return f"A batch with {len(sweep.t)} times: {cost * 1e3:.1f} ms of CPU"


def per_commit(sweep):
    with tempfile.TemporaryDirectory() as store:
        sweeps.run(sweep, store)
        record = Store(store).read()
        with Writer(Store(store)) as writer:
            began = time.perf_counter()
            for _ in range(20):
                writer.commit(record)
        cost = (time.perf_counter() - began) / 20
        return (
            f"A commit of {len(sweep.cells):,} cells with {len(sweep.t)} times: {cost * 1e3:.1f} ms"
        )


def growth(sweep):
    with cluster.local(2) as client, tempfile.TemporaryDirectory() as store:
        sweeps.run(replace(sweep, N=1, trials=2), store + "/warm", client=client)
        began = time.process_time()
        sweeps.run(sweep, store + "/timed", client=client, batch_seconds=0.05)
    size = f"{len(sweep.cells):,} cells of {sweep.trials:,} trials"
    return f"{size}: {time.process_time() - began:.1f} s of CPU, peak {peak() / 1e6:.0f} MB"


def alone(measure, sweep):
    """In a new process, so that the peak memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        print(pool.submit(measure, sweep).result(), flush=True)


if __name__ == "__main__":
    alone(per_batch, Sweep(2, 16, "0..200", 1))
    alone(per_commit, Sweep.load("paper", trials=100))
    alone(per_commit, Sweep(2, "1..2000", "0..200", 20))
    for trials in (10**6, 10**7):
        alone(growth, Sweep(2, 16, "0..200", trials))
    for cells in (200, 2000):
        alone(growth, Sweep(1, f"1..{cells}", "0..200", 20))
