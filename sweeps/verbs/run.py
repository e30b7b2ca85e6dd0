"""Bringing a store up to what a sweep asks: starting, resuming and extending alike."""

import contextlib
import logging
import tempfile
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, cast

import xarray as xr

from cluster.settings import Table
from sweeps.errors import Stopped
from sweeps.execution.batch_queue import BatchQueue
from sweeps.execution.cluster_choice import ClusterChoice, Workers, driver
from sweeps.execution.driver import Progress
from sweeps.execution.stopping import Stop
from sweeps.spec.sweep import Sweep, as_sweep
from sweeps.store import dataset, goals, manifest
from sweeps.store.additions import Additions
from sweeps.store.folder import Location, Store
from sweeps.store.record import Record, software
from sweeps.store.writer import Keeper, Writer
from sweeps.verbs import remarks
from walkers import limits
from walkers.model import IsStopped, require_memory
from walkers.spec import Cell, Spec

if TYPE_CHECKING:
    from distributed import Client

log = logging.getLogger(__name__)

# What to run: a sweep, or None to resume the store. A spec resumes it too, with the code of the
# user's walk or family.
Asked = Sweep | Spec | None


def run(
    sweep: Sweep | Table | Location | None,
    store: Location | None = None,
    *,
    client: "Client | None" = None,
    workers: int | None = None,
    scheduler: Location | None = None,
    cluster: Location | None = None,
    max_time: float | str | None = None,
    batch_seconds: float | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Compute what the store lacks of a sweep, and return the store's dataset.

    `sweep` is a `Sweep`, a dict of its keys, a file or a preset's name; None resumes the store.
    Without a store, the dataset is returned in memory, samples included, and nothing is kept.
    The work runs on a `distributed.Client`, a scheduler (address or file), the queue of a cluster
    file, or by default on local workers. With `workers=0` it runs in this process, which is far
    quicker for a job of seconds. `progress(done, total)` is called often, with amounts of work.
    `done` never falls. `total` is an estimate, which changes as more trials are timed.

    On `max_time`, or a signal such as SIGTERM or SIGHUP, it commits and raises `Stopped`; on
    Ctrl-C it commits and raises KeyboardInterrupt.

    >>> import sweeps
    >>> sweep = sweeps.Sweep(d=1, N=1, t=[0, 1], trials=100, seed=1)
    >>> ds = sweeps.run(sweep, "a.zarr")
    >>> ds.S_mean.sel(d=1, N=1).values.tolist()  # a walker's first step always finds a new site
    [1.0, 2.0]
    """
    if batch_seconds is not None and not (isinstance(batch_seconds, Real) and batch_seconds > 0):
        raise ValueError(f"batch_seconds must be above 0, not {batch_seconds!r}.")
    if sweep is None and store is None:
        raise ValueError("Give a sweep to run, or a store to resume.")
    if sweep is not None:
        sweep = as_sweep(sweep, None if store is None else Store(store).spec_if_begun())
    with (
        Stop(max_time).listening() as stop,
        ClusterChoice(client, workers, scheduler, cluster).opened() as chosen,
    ):
        if store is None:
            return _run_in_memory(chosen, cast(Sweep, sweep), stop, progress, batch_seconds)
        return run_on(chosen, sweep, Store(store), stop, progress, batch_seconds)


def _run_in_memory(
    workers: Workers,
    sweep: Sweep,
    stop: Stop,
    progress: Progress | None,
    batch_seconds: float | None,
) -> xr.Dataset:
    """Run with no store, and return all the results."""
    if sweep.samples:
        values = len(sweep.grid.cells) * sweep.trials * sweep.model.layout.sample_width
        remedy = "Give a store, from which they are read as they are needed."
        limits.require_memory("Loading the samples", 2 * 8 * values, remedy)  # each is held twice
    with tempfile.TemporaryDirectory(prefix="territory-") as folder:
        try:
            place = Store(Path(folder, "store"))
            ds = run_on(workers, sweep, place, stop, progress, batch_seconds, Keeper)
        except (Stopped, KeyboardInterrupt):
            if not stop.reason:
                raise
            raise stop.error("No trial is kept, since no store was given.") from None
        return ds.load(scheduler="synchronous")  # a client's workers may not see the folder


def prepare(sweep: Asked, store: Store, memory: float) -> tuple[Record, list[Cell], bool]:
    """The record with the sweep's goals, its unfinished cells, and whether the goals are new.

    This writes nothing, and refuses what cannot be done.
    """
    if isinstance(sweep, Sweep):
        record = store.read_if_begun() or Record.new(sweep)
    else:
        record = store.read()
    cells, changed = sorted(record.cells), False
    try:
        if isinstance(sweep, Sweep):
            cells, changed = goals.aligned(record, sweep).asked, goals.ask(record, sweep)
        elif sweep:
            goals.take_code(record, sweep.reading(record.readings))
    except ValueError as error:
        raise ValueError(f"Cannot extend {store}: {error}") from None
    cells = goals.unfinished(record, cells)
    if record.wrong_results and (cells or changed):
        raise ValueError(
            f"Cannot extend {store}: it holds {record.what_is_wrong}. Run into a new store."
        )
    for cell in cells:
        require_memory(record.model, cell, memory)
    _require_room(store, record, cells)
    return record, cells, changed


def try_out(
    record: Record,
    cells: list[Cell],
    memory: float | None,
    stopped: IsStopped = lambda: False,
    in_process: bool = False,
) -> None:
    """Refuse faulty code of a user's, and a cell that it then shows not to fit in `memory`."""
    record.model.try_out(cells, stopped, in_process)
    for cell in cells:
        require_memory(record.model, cell, memory)


def _require_room(store: Store, record: Record, unfinished: list[Cell]) -> None:
    """Refuse to grow a dimension along which a user has added a variable."""
    sizes = dict(zip(record.grid.dims, record.grid.shape, strict=True))
    if record.readings.samples:
        asked = (record.cells[cell].trials for cell in unfinished)
        sizes["trial"] = max([*asked, *(stored.done for stored in record.cells.values())])
    Additions(store, record).require_room(sizes)


def _warn_of_versions(store: Store, record: Record) -> None:
    if record.done and record.software:
        before, now = record.software[-1], software(record.spec)
        known = [name for name in record.spec.libraries if name in before and name in now]
        for name in [name for name in known if before[name] != now[name]]:
            log.warning(
                "Warning: %s was written with %s %s, and this is %s. New trials of %s are as "
                "valid, but may differ from those of the same seed there.",
                *(store, name, before[name], now[name], record.spec),
            )


def _before_writing(
    sweep: Asked, store: Store, record: Record, cells: list[Cell], workers: Workers, stop: Stop
) -> None:
    """Refuse a damaged graph or a faulty walk, and say what the user should know at the start."""
    if record.spec.graph:
        _ = record.spec.graph.arrays  # loading them checks them
    if cells:
        try_out(record, cells, workers.memory, lambda: stop.reason, workers.in_process)
        _warn_of_versions(store, record)
        if not (isinstance(sweep, Sweep) and sweep.rel_error_of):
            remarks.say_what_is_judged(record, cells)


def _unshown(done: float, total: float) -> None:
    """In place of a display of progress."""


def run_on(
    workers: Workers,
    sweep: Asked,
    store: Store,
    stop: Stop,
    progress: Progress | None = None,
    batch_seconds: float | None = None,
    keeper: type[Keeper] = Writer,
) -> xr.Dataset:
    record, cells, changed = prepare(sweep, store, workers.memory)
    remarks.introduce_model(record)
    if not record.done and not record.spec.method:
        for hint in record.spec.medium.hints({cell.d for cell in cells}, record.readings.t):
            log.info("%s", hint)
    if not cells and not changed and not manifest.stale_files(store):
        log.info("%s already holds these trials.", store)
        ds = dataset.with_samples(dataset.summary(record), store, record)
        remarks.warn_of_results(ds, record)
        return ds
    with contextlib.ExitStack() as stack:
        running, client = stack.enter_context(contextlib.ExitStack()), None
        if cells and workers.are_local:  # they start up while a walk is tried out
            client = running.enter_context(workers.start())
        _before_writing(sweep, store, record, cells, workers, stop)
        writer = stack.enter_context(keeper(store))
        # Again, because another writer may have come and gone before the lock was taken.
        record, cells, _ = prepare(sweep, store, workers.memory)
        writer.begin(record)
        try:
            with running:
                if cells and not stop.reason:
                    client = client or running.enter_context(workers.start())
                    batches = BatchQueue(record, cells, batch_seconds)
                    driver(client, writer, record, batches).run(stop, progress or _unshown)
        except BaseException:
            writer.publish_committed()
            raise
        unfinished = bool(goals.unfinished(record, cells))
        ds = writer.publish(record, promptly=unfinished)
    if unfinished:
        raise stop.error(f"{store} holds {record.done:,} trials, and the same command resumes it.")
    remarks.warn_of_results(ds, record)
    return ds
