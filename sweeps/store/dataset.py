"""The dataset that a ledger stands for."""

import json
import re
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from sweeps.spec.sweep import named
from sweeps.store import cautions
from sweeps.store.cell_trials import CellTrials
from sweeps.store.chunks import chunk_shape
from sweeps.store.folder import FINITE, UNBOUNDED, Store
from sweeps.store.ledger import Ledger
from sweeps.store.migration import FORMAT
from sweeps.store.samples import Samples
from sweeps.store.sums import Statistics
from walkers.model import Cell, Estimate
from walkers.rows.quantities import GIVEN, HIT, PASSAGE, RADIUS_LABEL, TARGET_LABEL, Quantity

_NAMES = {
    "d": "lattice dimension",
    "N": "number of walkers",
    "t": "time in steps",
    "c": "density of traps",
    "trial": "trial",
    "trials": "trials behind the values",
}
_STATISTICS = {
    "mean": "mean",
    "var": "sample variance",
    "sem": "standard error of the mean",
    "var_sem": "standard error of the variance",
}
_RELIABLE = "whether the sample supports the standard error of the mean"
_CHUNK_VALUES = 2**20


def with_samples(ds: xr.Dataset, store: Store, ledger: Ledger) -> xr.Dataset:
    if not ledger.readings.samples:
        return ds
    import dask.array

    for quantity, name in zip(ledger.layout.sampled, sample_names(ledger), strict=True):
        samples = Samples(store, ledger, quantity.name)
        chunks, meta = chunk_shape(samples.shape, _CHUNK_VALUES), np.empty((0,) * samples.ndim)
        lazy = dask.array.from_array(samples, chunks, name=False, fancy=False, meta=meta)
        dims = (*ledger.grid.dims, "trial")
        if quantity.axis:
            dims += (quantity.axis,)
        else:
            lazy = lazy[..., 0]
        attributes = {"long_name": f"{quantity.long_name}, in each trial"}
        ds = ds.assign({name: (dims, lazy, attributes)})
    # A range takes no memory, however many trials there are.
    index = xr.indexes.PandasIndex(pd.RangeIndex(samples.shape[-2]), "trial")
    return _named(ds.assign_coords(xr.Coordinates.from_xindex(index)))


def summary(ledger: Ledger) -> xr.Dataset:
    """The dataset with every variable but the samples."""
    grid = ledger.grid
    ds = xr.Dataset(coords=grid.coords | _axes(ledger), attrs=_attributes(ledger))
    by_cell = {cell: ledger.cells.get(cell, CellTrials(0)) for cell in grid.cells}
    for name, (dims, table, long_name) in _tables(ledger, by_cell).items():
        values = table.reshape(*grid.shape, *table.shape[1:])
        ds[name] = ((*grid.dims, *dims), values, {"long_name": long_name})
    trials = np.array([stored.done for stored in by_cell.values()], np.int64)
    for tally in ledger.layout.tallies:
        label = "node" if isinstance(tally.points[0], str) else "lower edge of the bin"
        ds[tally.axis].attrs.update(
            long_name=f"{tally.name}: {label}", weighted=int(tally.weighted), edges=tally.size
        )
    if ledger.readings.passage_radii:
        ds[PASSAGE.axis].attrs["long_name"] = RADIUS_LABEL
    if ledger.readings.targets:
        ds[HIT.axis].attrs["long_name"] = TARGET_LABEL
    ds["trials"] = grid.dims, trials.reshape(grid.shape)
    if ledger.model.graph:  # for analysis.check. No writer saves a dataset's encoding
        ds.encoding["graph"] = ledger.model.graph
    return cautions.noted(
        _named(ds),
        ledger,
        [
            given_name(ledger, x.name) if x.has_given else x.name
            for x in ledger.layout.quantities.values()
            if x.real
        ],
    )


def array_names(ledger: Ledger) -> set[str]:
    """The names of all variables and coordinates that a ledger's dataset may have."""
    names = {
        *ledger.grid.coords,
        *_axes(ledger),
        *_tables(ledger, {min(ledger.cells): CellTrials(0)}),
    }
    sampled = ["trial", *sample_names(ledger)] if ledger.readings.samples else []
    return names | {"trials", *sampled}


def sample_names(ledger: Ledger) -> list[str]:
    return [f"{each.name}_samples" for each in ledger.layout.sampled if ledger.readings.samples]


def _free(ledger: Ledger, name: str) -> str:
    """The name, with a further underscore for as long as the user's code has taken it."""
    # Each is a folder, and some disks ignore letter case.
    taken = [each.casefold() for each in ledger.model.parameters]
    if name.endswith(GIVEN):  # which begins the names of several variables
        taken += [each.casefold() for each in ledger.layout.quantities]
        taken += [re.sub("_(mean|var|sem|var_sem|count)$", "", each) for each in taken]
    while name.casefold() in taken:
        name += "_"
    return name


def reliable_name(ledger: Ledger, quantity: str) -> str:
    return _free(ledger, f"{quantity}_reliable")


def given_name(ledger: Ledger, quantity: str) -> str:
    return _free(ledger, quantity + GIVEN)


def giving_way(ledger: Ledger) -> dict[str, str]:
    """The variables that give way to a user's own of the same name, with their long names."""
    given = tuple(given_name(ledger, name) for name in ledger.layout.quantities)
    tables = _tables(ledger, {min(ledger.cells): CellTrials(0)})
    names = [x for x in tables if x.startswith(given) or tables[x].long_name.endswith(_RELIABLE)]
    return {name: tables[name].long_name for name in names}


def lattice_attribute(ledger: Ledger) -> str:
    return ledger.model.labels["lattice"] + (FINITE if ledger.model.is_finite else UNBOUNDED)


def _axes(ledger: Ledger) -> dict[str, object]:
    axes = {each.axis: each.points for each in ledger.layout.quantities.values() if each.axis}
    return {name: list(points) for name, points in (axes | ledger.model.axes()).items()}


def _tables(ledger: Ledger, by_cell: dict[Cell, CellTrials]) -> dict[str, Estimate]:
    """Each variable, with one more dimension in front for the cells."""
    model, readings = ledger.model, ledger.readings
    if model.keeps_rows:
        none = np.zeros((0, ledger.layout.width), np.int64)
        found = [
            model.estimates(cell, readings, stored.sums.rows if stored.done else none)
            for cell, stored in by_cell.items()
        ]
        return {
            name: first._replace(values=np.array([each[name].values for each in found]))
            for name, first in found[0].items()
        }
    tables = {}
    for quantity in ledger.layout.quantities.values():
        for name, (table, long_name) in _variables(ledger, quantity, by_cell).items():
            dims = (quantity.axis,) if quantity.axis else ()
            tables[name] = Estimate(dims, table if dims else table[:, 0], long_name)
    return tables


def _variables(
    ledger: Ledger, quantity: Quantity, by_cell: dict[Cell, CellTrials]
) -> dict[str, tuple[np.ndarray, str]]:
    """A quantity's tables over (cell, point), with their long names."""
    name, shape = quantity.name, (len(by_cell), quantity.size)
    table = np.full((*shape, len(Statistics._fields)), np.nan)
    counts = np.zeros(shape, np.int64)  # of the trials that gave a value
    for i, (cell, stored) in enumerate(by_cell.items()):
        if stored.done and quantity.only_d in (None, cell.d):
            counts[i], table[i] = zip(*stored.sums.of_quantity(ledger.layout, name), strict=True)
    trials = np.array([[stored.done] for stored in by_cell.values()], np.int64)
    of_all = np.where((counts == trials)[..., None], table, np.nan)
    found = _statistics(ledger, quantity, counts, of_all)
    if quantity.censored:
        found[f"{name}_censored"] = trials - counts, quantity.censored
    if quantity.is_tally:
        covariances = np.full(shape, np.nan)
        for i, stored in enumerate(by_cell.values()):
            if stored.done:
                covariances[i] = stored.sums.covariances(ledger.layout, name)
        found[f"{name}_total_cov"] = covariances, f"{name}: covariance with the total over all bins"
    if quantity.has_given:
        long_name = f"{name}, over the trials that gave a value"
        given = quantity._replace(name=given_name(ledger, name), long_name=long_name)
        found |= _statistics(ledger, given, counts, table)
    return found


def _statistics(
    ledger: Ledger, quantity: Quantity, counts: np.ndarray, table: np.ndarray
) -> dict[str, tuple[np.ndarray, str]]:
    """The variables that `Statistics` over (cell, point, field) give, with their long names."""
    name, long_name = quantity.name, quantity.long_name
    fields = {field: table[..., k].copy() for k, field in enumerate(Statistics._fields)}
    found = {f"{name}_{end}": (fields[end], f"{long_name}: {x}") for end, x in _STATISTICS.items()}
    if quantity.real:
        found[f"{name}_count"] = counts, f"{long_name}: trials that gave a value"
    if quantity.has_reliable:
        is_reliable = counts >= fields["least_values"]
        found[reliable_name(ledger, name)] = is_reliable, f"{long_name}: {_RELIABLE}"
    return found


def _named(ds: xr.Dataset) -> xr.Dataset:
    for name in _NAMES.keys() & ds.variables.keys():
        ds.variables[name].attrs["long_name"] = _NAMES[name]
    return ds


def _sources(ledger: Ledger) -> list[dict[str, Any]]:
    """Exactly which trials are in. Cells that differ only in N share the entries they can."""
    groups = defaultdict(list)
    for cell, stored in sorted(ledger.cells.items()):
        for span in stored.spans:
            trials = *span.source, cell.d, span.first, span.sums.trials
            groups[trials, cell.parameters].append(cell.N)
    sources = []
    for (trials, parameters), Ns in sorted(groups.items()):
        keys = ("seed", "stream_version", "d", "first", "trials")
        entry: dict[str, Any] = dict(zip(keys, trials, strict=True), N=Ns)
        if parameters:
            entry["parameters"] = dict(parameters)
        sources.append(entry)
    return sources


def _attributes(ledger: Ledger) -> dict[str, int | str]:
    """Numbers and text only, so that they survive netCDF."""
    sources = _sources(ledger)
    stream_versions = [entry["stream_version"] for entry in sources]
    return {
        "format_version": FORMAT,
        "status": "complete" if ledger.complete else "incomplete",
        "lattice": lattice_attribute(ledger),
        "sweep": json.dumps(named(ledger.sweep_keys, ledger.model)),
        "seed": ledger.seed,
        "stream_version": max(stream_versions, default=ledger.source.version),
        "sources": json.dumps(sources),
        "software": json.dumps(ledger.software),
        **ledger.model.attributes,
    }
