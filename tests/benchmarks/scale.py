"""How busy the real driver keeps many real TLS workers, whose batches sleep.

    python -m tests.benchmarks.scale --workers 500 --seconds 120
    python -m tests.benchmarks.scale --workers 500 --seconds 600 --rel-error

The clock runs from when all workers have connected until the store is published. Only trials that
the store keeps count as work. It stops at 8 GB, or at three times the work's length and a minute.
"""

import argparse
import contextlib
import functools
import json
import math
import os
import statistics
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from unittest import mock

import psutil

from cluster.runtime import tuning
from cluster.runtime.credentials import Credentials
from cluster.runtime.processes import Processes
from cluster.runtime.supervisor import supervised
from sweeps import Sweep, run
from sweeps.execution import on_cluster
from sweeps.execution.batch_queue import BatchQueue
from sweeps.store import goals
from sweeps.store.folder import Store
from sweeps.store.goals import checkpoint
from sweeps.store.record import Record, Span
from sweeps.store.writer import Writer
from tests import costs
from tests.benchmarks import sleepers

MAX_BYTES = 8e9
PER_PROCESS = 125
IDLE_SECONDS = 10
TIMES = "0..200"


@contextlib.contextmanager
def sleeping_cluster(workers):
    os.environ["PYTHONPATH"] = str(Path(__file__).parents[2])
    count = max(n for n in range(1, PER_PROCESS + 1) if workers % n == 0)
    if workers // count > 20:
        sys.exit(f"--workers must have a large factor up to {PER_PROCESS}. Try a round number.")
    credentials = Credentials.new()

    def launcher(address):
        greeting = json.dumps({"address": address, "count": count, "credentials": credentials})
        return Processes(
            lambda name: [sys.executable, "-m", sleepers.__name__, name], greeting + "\n"
        )

    options = {"host": tuning.LOOPBACK}
    with supervised(
        launcher, workers // count, workers, credentials, options, remote=False
    ) as client:
        client.wait_for_workers(workers, timeout=600)
        yield client


def sweep_of(core_seconds, rel_error):
    """A sweep of about so much work."""
    sweep = Sweep(2, [2**12, 2**13, 2**14], TIMES, 1, seed=1) if rel_error else Sweep.load("paper")
    each = sum(costs.seconds(*cell[:2], sweep.t[-1]) for cell in sweep.grid.cells)
    trials = max(1, round(core_seconds / each))
    if not rel_error:
        return replace(sweep, trials=trials)
    # It is met a little before a checkpoint, and the cap is far off.
    trials = checkpoint(round(0.92 * trials))
    return replace(sweep, trials=100 * trials, rel_error=sleepers.SPREAD / math.sqrt(0.95 * trials))


class Meter:
    """Notes each kept batch, and once a second the memory."""

    def __init__(self):
        self.batches, self.results, self.own, self.all = [], 0, 0, 0
        self._due = 0.0

    def finish(self, finish):
        def noting(queue, batch, result, keep):
            arrived[batch] = time.monotonic()
            self.results += 1
            finish(queue, batch, result, lambda *each: (keep(*each), supervised(*each)))

        def supervised(batch, result):
            self.batches.append((arrived.pop(batch), result.seconds))

        arrived = {}
        return noting

    def progress(self, done, total):
        if time.monotonic() >= self._due:
            self._due, me = time.monotonic() + 1, psutil.Process()
            sizes = [each.memory_info().rss for each in [me, *me.children()]]
            self.own, self.all = max(self.own, sizes[0]), max(self.all, sum(sizes))
            if self.all > MAX_BYTES:
                raise MemoryError(f"The benchmark takes {self.all / 1e9:.1f} GB.")

    def busy(self, start, end):
        """Core-seconds of kept work. A batch is taken to have ended when its result arrived."""
        return sum(max(0, min(end, at) - max(start, at - length)) for at, length in self.batches)


def children_seconds():
    return sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())


def measure(workers, seconds, rel_error, slowness, jitter):
    sweep, meter = sweep_of(workers * seconds / slowness, rel_error), Meter()
    sleep = functools.partial(sleepers.sleep, slowness=slowness, jitter=jitter)
    with (
        sleeping_cluster(workers) as client,
        tempfile.TemporaryDirectory() as store,
        mock.patch.object(on_cluster, "compute", sleep),
        mock.patch.object(BatchQueue, "finish", meter.finish(BatchQueue.finish)),
    ):
        meter.progress(0, 0)
        cpu, pause = time.process_time(), min(IDLE_SECONDS, seconds / 2)
        time.sleep(pause)
        idle = (time.process_time() - cpu) / pause
        began, cpu, theirs = time.monotonic(), time.process_time(), children_seconds()
        run(sweep, store, client=client, progress=meter.progress, max_time=3 * seconds + 60)
        wall, cpu = time.monotonic() - began, time.process_time() - cpu
        theirs = children_seconds() - theirs
    work, tenth = sum(length for _, length in meter.batches), wall / 10
    tenths = [meter.busy(began + k * tenth, began + (k + 1) * tenth) for k in range(10)]
    print(
        f"{workers:,} workers, {len(sweep.grid.cells)} cells, {work / workers:.1f} s of work each"
    )
    print(f"Busy with trials that are kept: {work / workers / wall:.1%} of {wall:.1f} s")
    print("  by tenths of the run:", *(f"{each / workers / tenth:.0%}" for each in tenths))
    results = meter.results
    print(f"Results: {results:,} ({results / wall:.1f} a second), {len(meter.batches):,} kept")
    print(f"Driver's CPU: {cpu / wall:.1%} of a core; heartbeats alone: {idle:.1%}")
    print(f"  for each result, less heartbeats: {1e3 * (cpu - idle * wall) / meter.results:.1f} ms")
    print(f"Driver's memory: {meter.own / 1e6:.0f} MB")
    print(f"The workers' own cost: {theirs / wall:.1%} of a core; in all {meter.all / 1e9:.2f} GB")


def commit(cells):
    sweep = Sweep(2, f"1..{cells}", "1..200", 1000, seed=1)
    record, sums = Record.new(sweep), sleepers.sums(1000, len(sweep.t))
    goals.ask(record, sweep)
    for stored in record.cells.values():
        stored.add(Span(record.source, 0, sums))
    with tempfile.TemporaryDirectory() as store, Writer(Store(store)) as writer:
        moments = [time.monotonic()]
        for _ in range(5):
            writer.commit(record)
            moments.append(time.monotonic())
    seconds = statistics.median(map(float.__sub__, moments[1:], moments))
    size = cells * len(sums.packed) / 1e6
    print(
        f"A commit of {cells:,} cells with {len(sweep.t)} times: {seconds:.2f} s for {size:.0f} MB"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--workers", type=int, default=50, help="up to 1,000")
    parser.add_argument("--seconds", type=float, default=120, help="of work for each worker")
    parser.add_argument("--rel-error", action="store_true", help="three cells under rel_error")
    parser.add_argument("--slowness", type=float, default=1.5, help="true over estimated cost")
    parser.add_argument("--jitter", type=float, default=0.1, help="of a batch's length")
    parser.add_argument("--cells", type=int, default=10_000, help="of the commit that is timed")
    options = vars(parser.parse_args())
    if not 1 <= options["workers"] <= 1000:
        parser.error("--workers must be between 1 and 1,000")
    cells = options.pop("cells")
    measure(**options)
    commit(cells)
