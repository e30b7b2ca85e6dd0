"""Computing a published dataset's trials again."""

import json
import os
from collections import defaultdict
from typing import Any

import xarray as xr

from sweeps.execution.batch_queue import BatchQueue
from sweeps.execution.cluster_choice import ClusterChoice
from sweeps.execution.driver import Driver
from sweeps.execution.stopping import Stop
from sweeps.spec.differences import difference
from sweeps.spec.sweep import Sweep
from sweeps.store.folder import Location, Store
from sweeps.store.ledger import Ledger
from sweeps.store.tally import Tally
from sweeps.store.writer import Writer
from sweeps.verbs.open import open as open_store
from walkers.model import Cell, require_memory
from walkers.models import WalkChoice

Wanted = dict[int, dict[Cell, list[range]]]  # by seed


def _trials_of(
    ds: xr.Dataset, walk: WalkChoice, graph: object, columns: object
) -> tuple[Ledger, Wanted]:
    """An empty ledger of the dataset's kind, and the trials that its attributes list."""
    if not {"sweep", "sources"} <= ds.attrs.keys():
        raise ValueError("The dataset has lost its attributes sweep and sources.")
    table, sources = json.loads(ds.attrs["sweep"]), json.loads(ds.attrs["sources"])
    if not sources:
        raise ValueError("The dataset has no trials.")
    if walk is None and any(mark in table.get("walk", "") for mark in "./("):
        raise ValueError(
            "A dataset never runs the code that it records. Read its attribute walk_source, save "
            "that as a file, import its function, and give that as walk."
        )
    # The sweep names one cell only, since the sweep that covers a store may have cells that cannot
    # be run.
    one = {key: sources[0].get(key) or None for key in ("d", "N", "parameters")}
    if "graph" in table and graph is None:
        raise ValueError(f"The dataset is of the graph {table['graph']}. Give that as graph.")
    one |= {"graph": graph}
    if columns is not None or not isinstance(graph, str | os.PathLike):
        one["columns"] = columns
    sweep = Sweep(**table | one | {"trials": 1} | ({"walk": walk} if walk else {}))
    if sweep.graph and sweep.graph.facts.digest != ds.attrs.get("graph_digest"):
        raise ValueError(f"{sweep.graph} is not the dataset's graph.")
    ledger = Ledger.new(sweep)
    ledger.model = sweep.model.as_published(table, ds.attrs)
    ledger.named = set(table.get("parameters", ()))
    wanted: Wanted = defaultdict(lambda: defaultdict(list))
    for source in sources:
        if source["stream_version"] != ledger.model.stream_version:
            raise ValueError(
                f"Some trials are of stream version {source['stream_version']}. Use the release "
                "that the attribute software names."
            )
        for N in source["N"]:
            cell = Cell.at({"d": source["d"], "N": N, **source.get("parameters", {})})
            first = source["first"]
            wanted[source["seed"]][cell].append(range(first, first + source["trials"]))
    return ledger, wanted


def _continued(ledger: Ledger, wanted: Wanted, store: Store) -> Ledger:
    """The ledger with the trials that an earlier call has left in the store."""
    if begun := store.read_if_begun():
        foreign = any(
            not any(
                span.first in trials and span.end <= trials.stop
                for trials in wanted.get(span.source.seed, {}).get(cell, ())
            )
            for cell, tally in begun.cells.items()
            for span in tally.spans
        )
        if foreign or difference(begun, ledger):
            raise ValueError(f"{store} holds other trials. Give a new store.")
        ledger.cells, ledger.sample_bytes = begun.cells, begun.sample_bytes
    for cells in wanted.values():
        for cell in cells:
            ledger.cells.setdefault(cell, Tally(1))
    return ledger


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
    and a graph as `graph`. Its file is read with the dataset's `columns`, unless others are given,
    or "" for none.
    `where` is one of `client`, `workers`, `scheduler` and `cluster`, as for `run`.
    """
    ds = results if isinstance(results, xr.Dataset) else open_store(results)
    (ledger, wanted), target = _trials_of(ds, walk, graph, columns), Store(store)
    cells = sorted(_continued(ledger, wanted, target).cells)
    with Stop().listening() as stop, ClusterChoice(**where).opened() as workers:
        for cell in cells:
            require_memory(ledger.model, cell, ledger.readings, workers.memory)
        ledger.model.try_out(cells, ledger.readings, lambda: stop.reason)
        with Writer(target) as writer, workers.start() as client:
            writer.begin(_continued(ledger, wanted, target))
            own_seed = ledger.seed
            for ledger.seed, trials in wanted.items():
                for cell, spans in trials.items():
                    ledger.aim_at(cell, max(span.stop for span in spans))
                batches = BatchQueue(ledger, sorted(trials), only=trials)
                Driver(client, writer, ledger, batches).run(stop, lambda done, total: None)
            if stop.reason:
                raise stop.error(f"The same call goes on with {target}.")
            ledger.seed = own_seed
            for tally in ledger.cells.values():
                tally.trials = tally.done
            writer.commit(ledger)
            return writer.publish(ledger)
