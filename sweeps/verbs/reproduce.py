"""Computing a published dataset's trials again."""

import json
import os
from collections import defaultdict
from typing import Any

import xarray as xr

from sweeps.execution.batch_queue import BatchQueue
from sweeps.execution.cluster_choice import ClusterChoice, driver
from sweeps.execution.stopping import Stop
from sweeps.spec.differences import difference
from sweeps.spec.sweep import Sweep
from sweeps.store.folder import Location, Store
from sweeps.store.goals import Goal
from sweeps.store.migration import migrated_copy
from sweeps.store.record import CellTrials, Record
from sweeps.store.writer import Writer
from sweeps.verbs.open import open as open_store
from sweeps.verbs.run import try_out
from walkers.choose import WalkChoice
from walkers.graph_keys import graph_again, shipped_family
from walkers.names import REALISATION, Json, graph_title
from walkers.spec import Cell

Wanted = dict[int, dict[Cell, list[range]]]  # by seed

_NEVER_RUN = (
    "A dataset never runs the code that it records. Read its attribute {0}_source, save that as a "
    "file, import its function, and give that as {0}."
)


def _trials_of(
    ds: xr.Dataset, walk: WalkChoice, graph: object, columns: object
) -> tuple[Record, Wanted]:
    """An empty record of the dataset's kind, and the trials that its attributes list."""
    if not {"sweep", "sources"} <= ds.attrs.keys():
        raise ValueError("The dataset has lost its attributes sweep and sources.")
    table, sources = json.loads(ds.attrs["sweep"]), json.loads(ds.attrs["sources"])
    if not sources:
        raise ValueError("The dataset has no trials.")
    if walk is None and any(mark in table.get("walk", "") for mark in "./("):
        raise ValueError(_NEVER_RUN.format("walk"))
    # The sweep names one cell only, since the sweep that covers a store may have cells that cannot
    # be run.
    keys = table | {key: sources[0].get(key) or None for key in ("d", "N", "parameters")}
    if "realisations" in table:
        keys["realisations"] = keys["parameters"][REALISATION]
        keys["parameters"] = {k: x for k, x in keys["parameters"].items() if k != REALISATION}
    if graph is None and "graph_source" in ds.attrs:
        graph = shipped_family(table["graph"])
        if graph is None:
            raise ValueError(_NEVER_RUN.format("graph"))
    if "graph" in table and graph is None:
        raise ValueError(f"The dataset is of {graph_title(table['graph'])}. Give that as graph.")
    keys |= {"graph": graph, "trials": 1}
    if columns is not None or not isinstance(graph, str | os.PathLike):
        keys["columns"] = columns
    keys["graph"] = graph_again(graph, keys, ds.attrs.get("graph_digest")) or graph
    if walk:
        keys["walk"] = walk
    sweep = Sweep(**keys)
    record = Record.new(sweep)
    record.spec = sweep.spec.as_published(table, ds.attrs)
    record.named = {*table.get("parameters", ()), *[REALISATION] * sweep.spec.has_realisations}
    return record, _listed(sources, record.model.stream_version)


def _listed(sources: list[Json], stream_version: int) -> Wanted:
    """The trials in a dataset's attribute `sources`."""
    wanted: Wanted = defaultdict(lambda: defaultdict(list))
    for source in sources:
        if source["stream_version"] != stream_version:
            raise ValueError(
                f"Some trials are of stream version {source['stream_version']}. Use the release "
                "that the attribute software names."
            )
        for N in source["N"]:
            cell = Cell.at({"d": source["d"], "N": N, **source.get("parameters", {})})
            first = source["first"]
            wanted[source["seed"]][cell].append(range(first, first + source["trials"]))
    return wanted


def _holds_only(record: Record, wanted: Wanted) -> bool:
    for cell, stored in record.cells.items():
        for span in stored.spans:
            ranges = wanted.get(span.source.seed, {}).get(cell, ())
            if not any(span.first in trials and span.end <= trials.stop for trials in ranges):
                return False
    return True


def _continued(record: Record, wanted: Wanted, store: Store) -> Record:
    """The record with the trials that an earlier call has left in the store."""
    if begun := store.read_if_begun():
        if (
            not _holds_only(begun, wanted)
            or begun.wrong_results
            or difference(begun.spec, record.spec)
        ):
            raise ValueError(f"{store} holds other trials. Give a new store.")
        record.cells, record.sample_bytes = begun.cells, begun.sample_bytes
    for cells in wanted.values():
        for cell in cells:
            record.cells.setdefault(cell, CellTrials(1))
    return record


def reproduce(
    results: xr.Dataset | Location,
    store: Location,
    *,
    walk: WalkChoice = None,
    graph: object = None,
    columns: object = None,
    **where: Any,
) -> xr.Dataset:
    """Compute exactly the trials behind a dataset again, into a new store.

    Only the attributes `sweep` and `sources` are used, so `results` may be a netCDF export, of a
    store that was extended, merged or left unfinished. A user's walk must be given as `walk`,
    and a graph or a user's family as `graph`. A file is read with the dataset's `columns`, unless
    others are given, or "" for none.
    `where` is one of `client`, `workers`, `scheduler` and `cluster`, as for `run`.

    >>> import sweeps
    >>> sweep = sweeps.Sweep(d=1, N=[1, 4], t=10, trials=100, seed=1)
    >>> published = sweeps.run(sweep, "a.zarr")
    >>> sweeps.reproduce(published, "again.zarr").equals(published)
    True
    """
    ds = migrated_copy(results) if isinstance(results, xr.Dataset) else open_store(results)
    record, wanted = _trials_of(ds, walk, graph, columns)
    target = Store(store)
    cells = sorted(_continued(record, wanted, target).cells)
    with Stop().listening() as stop, ClusterChoice(**where).opened() as workers:
        try_out(record, cells, workers.memory, lambda: stop.reason, workers.in_process)
        with Writer(target) as writer, workers.start() as client:
            writer.begin(_continued(record, wanted, target))
            own_seed = record.seed
            for seed, trials in wanted.items():
                record.seed = seed
                for cell, spans in trials.items():
                    end = max(span.stop for span in spans)
                    record.cells[cell].trials = Goal.of(record, cell).borrowed + end
                batches = BatchQueue(record, sorted(trials), only=trials)
                driver(client, writer, record, batches).run(stop, lambda done, total: None)
            if stop.reason:
                raise stop.error(f"The same call goes on with {target}.")
            record.seed = own_seed
            for stored in record.cells.values():
                stored.trials = stored.done
            writer.commit(record)
            return writer.publish(record)
