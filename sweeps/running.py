"""Bringing a store up to what a sweep asks: starting, resuming and extending alike."""

import contextlib
import logging
from typing import Any

import xarray as xr

from sweeps import dataset, ledger_format, manifest, venues
from sweeps.batching import Batches
from sweeps.driver import Driver, Progress
from sweeps.errors import Stopped, StoreError
from sweeps.ledger import Key, Ledger
from sweeps.spec import Sweep
from sweeps.stopping import Stop
from sweeps.store import Location, Store
from sweeps.writer import Writer
from walkers import sizing

log = logging.getLogger(__name__)


def run(
    sweep: Sweep | Location | None,
    store: Location,
    *,
    client: Any = None,
    workers: int | None = None,
    scheduler: Location | None = None,
    cluster: Location | None = None,
    max_time: float | str | None = None,
    batch_seconds: float | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Compute what the store lacks of a sweep, and return the store's dataset.

    `sweep` is a `Sweep`, a file or a preset's name; None resumes the store as it stands. The
    work runs on a `distributed.Client`, a scheduler (address or file), the queue of a cluster
    file, or by default on local workers. `progress(done, total)` is called often.

    On SIGTERM, SIGUSR1 or `max_time` it commits and raises `Stopped`; on Ctrl-C it commits and
    raises KeyboardInterrupt.
    """
    if batch_seconds is not None and not batch_seconds > 0:
        raise ValueError(f"batch_seconds must be above 0, not {batch_seconds!r}.")
    if not isinstance(sweep, Sweep | None):
        sweep = Sweep.load(sweep)
    with (
        Stop(max_time).listening() as stop,
        venues.chosen(client, workers, scheduler, cluster) as venue,
    ):
        return run_at(venue, sweep, Store(store), stop, progress, batch_seconds)


def prepare(sweep: Sweep | None, store: Store, memory: float) -> tuple[Ledger, list[Key], bool]:
    """The ledger with the sweep's goals, its unfinished cells, and whether the goals are new.

    This writes nothing, and refuses what cannot be done.
    """
    if sweep is None:
        ledger, changed = store.read(), False
    else:
        ledger = store.read_if_begun() or Ledger.new(sweep)
        before = ledger_format.encode(ledger)
        try:
            ledger.ask(sweep)
        except ValueError as error:
            raise ValueError(f"Cannot extend {store}: {error}") from None
        changed = ledger_format.encode(ledger) != before
    keys = sweep.cells if sweep else sorted(ledger.cells)
    keys = [key for key in keys if not ledger.finished(ledger.cells[key])]
    for d, N in keys:
        sizing.require_memory(d, N, ledger.readings.t[-1], memory)
    return ledger, keys, changed


def run_at(
    venue: venues.Venue,
    sweep: Sweep | None,
    store: Store,
    stop: Stop,
    progress: Progress | None = None,
    batch_seconds: float | None = None,
) -> xr.Dataset:
    ledger, keys, changed = prepare(sweep, store, venue.memory)
    if not keys and not changed and not manifest.stale_files(store):
        log.info("%s already holds these trials.", store)
        return dataset.open(store.path)
    with Writer(store) as writer:
        # Again, because another writer may have come and gone before the lock was taken.
        ledger, keys, _ = prepare(sweep, store, venue.memory)
        writer.begin(ledger)
        try:
            if keys and not stop.reason:
                with venue.start() as client:
                    driver = Driver(client, writer, ledger, Batches(ledger, keys, batch_seconds))
                    driver.run(stop, progress or (lambda done, total: None))
        except BaseException:
            with contextlib.suppress(StoreError):
                writer.publish(store.read(), promptly=True)
            raise
        unfinished = not all(ledger.finished(ledger.cells[key]) for key in keys)
        ds = writer.publish(ledger, promptly=unfinished)
    if unfinished:
        kept = f"{store} holds {ledger.done:,} trials, and the same command resumes it."
        if stop.reason == "SIGINT":
            raise KeyboardInterrupt(f"Interrupted. {kept}")
        raise Stopped(f"Stopped by {stop.reason}. {kept}")
    return ds
